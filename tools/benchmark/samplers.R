# Each contestant fits one posterior on two cores, in a process of its own. It returns draws of all
# parameters and abundances (iterations x chains x variables), with its CPU and wall seconds.

peak_megabytes <- function() {
  status <- readLines("/proc/self/status")
  as.numeric(gsub("\\D", "", grep("VmHWM", status, value = TRUE))) / 1024
}

cpu_seconds <- function(time) sum(time[c("user.self", "sys.self")])

our_arguments <- function(study) {
  d <- lesliepva::case_study(study)
  if (study == "harp") {
    return(list(d$counts, d$harvest, lesliepva::two_stage("before"), lesliepva::harp_priors()))
  }
  list(
    d$counts,
    d$harvest,
    lesliepva::two_stage(),
    lesliepva::iliamna_priors("wide"),
    lesliepva::obs_haulout()
  )
}

# The fastest of several timings, in microseconds, of the density as the sampler sees it.
gradient_time <- function(kind, arguments, warmup = 150L, repeats = 5000L) {
  internal <- asNamespace("lesliepva")
  plan <- do.call(internal$plan_of, c(kind, arguments))
  1e6 * min(replicate(3, internal$probe_plan(plan, warmup = warmup, repeats = repeats)$seconds))
}

# The whole call of fit_leslie() is timed, R's share and the convergence check included.
run_ours <- function(study, seed, cores = 2) {
  arguments <- our_arguments(study)
  control <- lesliepva::mcmc_control(cores = cores)
  time <- system.time(
    fit <- suppressMessages(do.call(
      lesliepva::fit_leslie,
      c(arguments, list(control = control, seed = seed))
    ))
  )
  list(
    draws = fit$draws,
    cpu = cpu_seconds(time),
    wall = time[["elapsed"]],
    divergent = sum(fit$sampler$divergent) / (nrow(fit$sampler) * fit$control$thin),
    gradient = gradient_time("leslie", arguments),
    memory = peak_megabytes()
  )
}

# Gives the peers' variables our names: position 1 is the first year.
real_years <- function(draws, first, yearly) {
  names <- dimnames(draws)[[3]]
  stem <- sub("\\[.*", "", names)
  index <- suppressWarnings(as.integer(sub(".*\\[(\\d+)\\]", "\\1", names)))
  dimnames(draws)[[3]] <- ifelse(
    stem %in% yearly,
    sprintf("%s[%d]", stem, first + index - 1L),
    names
  )
  draws
}

# Runs chains in forked processes, and puts their results together.
on_two_cores <- function(chains, run) {
  wall <- system.time(parts <- parallel::mclapply(seq_len(chains), run, mc.cores = 2))[["elapsed"]]
  part <- function(name) unlist(lapply(parts, `[[`, name))
  draws <- aperm(simplify2array(lapply(parts, `[[`, "draws")), c(1, 3, 2))
  list(
    draws = draws,
    cpu = sum(part("cpu")),
    wall = wall,
    divergent = mean(part("divergent")),
    gradient = 1e6 * sum(part("cpu")) / sum(part("gradients")),
    memory = max(part("memory"))
  )
}

run_stan <- function(model, metric) {
  d <- lesliepva::case_study("harp")
  steps <- nrow(d$harvest)
  data <- list(
    steps = steps,
    pup_catch = d$harvest$pup,
    nonpup_catch = d$harvest$nonpup,
    surveys = nrow(d$counts),
    at = d$counts$year - 1945,
    count = d$counts$pup,
    se = d$counts$se
  )
  flat <- rep(0, steps)
  start <- list(z_rho = 1.5, z_pup = 0, z_nonpup = 1, z_delta = flat, z_kappa = flat, z_phi = flat)
  chain <- function(id) {
    fit <- suppressWarnings(rstan::sampling(
      model,
      data,
      chains = 1,
      chain_id = id,
      seed = 1,
      init = list(start),
      control = list(metric = metric),
      refresh = 0
    ))
    steps <- rstan::get_sampler_params(fit)[[1]]
    draws <- as.matrix(fit)
    list(
      draws = draws[, colnames(draws) != "lp__"],
      cpu = sum(rstan::get_elapsed_time(fit)),
      divergent = mean(utils::tail(steps[, "divergent__"], 1000)),
      gradients = sum(steps[, "n_leapfrog__"]),
      memory = peak_megabytes()
    )
  }
  result <- on_two_cores(4, chain)
  result$draws <- real_years(result$draws, 1946L, c("pup", "nonpup"))
  result
}

jags_data <- function() {
  d <- lesliepva::case_study("iliamna")
  villages <- split(d$harvest, d$harvest$source)
  padded <- function(f) t(vapply(villages, function(v) c(f(v), numeric(5 - nrow(v))), numeric(5)))
  hours <- table(d$counts$hour)
  hour <- (as.numeric(names(hours)) - mean(d$counts$hour, na.rm = TRUE)) /
    stats::sd(d$counts$hour, na.rm = TRUE)
  counts <- as.matrix(d$counts[c("pup", "nonpup", "total")])
  cell <- which(!is.na(counts), arr.ind = TRUE)
  list(
    steps = 29,
    villages = length(villages),
    surveys = nrow(counts),
    counts = nrow(cell),
    pool = padded(function(v) v$nonpup),
    odds = padded(function(v) rep(1, nrow(v))),
    report = vapply(villages, function(v) match(1984:2012, v$year), integer(29)),
    day = as.vector(scale(d$counts$day)),
    hours = cbind(hour, hour^2),
    hour_odds = as.vector(hours),
    slot = match(d$counts$hour, names(hours)),
    survey = cell[, 1],
    at = d$counts$year[cell[, 1]] - 1983,
    has_pups = as.numeric(cell[, 2] != 2),
    has_nonpups = as.numeric(cell[, 2] != 1),
    count = counts[cell],
    least = counts[cell] / 0.9,
    under = rep(1, nrow(cell)),
    bearable = rep(1, 29)
  )
}

run_jags <- function(file, draws = 10000) {
  data <- jags_data()
  chain <- function(id) {
    start <- list(
      square = 500^2,
      split = 0.2,
      rho = 0.05,
      delta = rep(0.88, 29),
      phi = rep(0.3, 29),
      kappa = rep(0.78, 29),
      report = ifelse(is.na(data$report), 1, NA),
      .RNG.name = "base::Mersenne-Twister",
      .RNG.seed = id
    )
    model <- rjags::jags.model(file, data, start, n.adapt = 0, quiet = TRUE)
    watched <- c(
      "psi",
      "rho",
      "eta",
      "sigma",
      "a",
      "b",
      "delta",
      "phi",
      "kappa",
      "pup",
      "nonpup",
      "total"
    )
    time <- system.time({
      rjags::adapt(model, 2000, end.adaptation = TRUE, progress.bar = "none")
      kept <- rjags::coda.samples(model, watched, draws, progress.bar = "none")
    })
    list(
      draws = as.matrix(kept[[1]]),
      cpu = cpu_seconds(time),
      divergent = NA,
      gradients = NA,
      memory = peak_megabytes()
    )
  }
  result <- on_two_cores(2, chain)
  result$draws <- real_years(
    result$draws,
    1984L,
    c("delta", "phi", "kappa", "pup", "nonpup", "total")
  )
  result
}
