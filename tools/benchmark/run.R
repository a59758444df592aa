# Races lesliepva against Stan, JAGS and plain R, and checks that their answers agree. From the
# package's root, with it installed and the published data within reach of case_study():
#
#   sh tools/setup.sh benchmark && Rscript tools/benchmark/run.R [samplers] [workloads] [scale]
#   [sites]

parts <- commandArgs(TRUE)
wanted <- function(part) length(parts) == 0 || part %in% parts
options(width = 150, digits = 3)

# Calls a function of the benchmark in a fresh process, so that memory is its own.
alone <- function(name, ...) {
  call <- function(name, arguments) {
    source("tools/benchmark/samplers.R")
    source("tools/benchmark/workloads.R")
    do.call(name, arguments)
  }
  callr::r(call, list(name, list(...)))
}

score <- function(run) {
  summary <- suppressWarnings(posterior::summarise_draws(
    posterior::as_draws_array(run$draws),
    "mean",
    "sd",
    "rhat",
    "ess_bulk"
  ))
  run$summary <- as.data.frame(lapply(summary, as.vector))
  run$ess <- min(summary$ess_bulk)
  run$rhat <- max(summary$rhat)
  run$per_cpu <- run$ess / run$cpu
  # At this rate, the wall time to 400 effective draws of everything; never less than the run
  # itself.
  run$converged_in <- run$wall * max(1, 400 / run$ess)
  run
}

# The largest difference between means, in Monte Carlo standard errors.
disagreement <- function(a, b) {
  both <- merge(a$summary, b$summary, "variable")
  max(
    abs(both$mean.x - both$mean.y) /
      sqrt(both$sd.x^2 / both$ess_bulk.x + both$sd.y^2 / both$ess_bulk.y)
  )
}

race <- function(study, peers) {
  ours <- lapply(1:5, function(seed) score(alone("run_ours", study, seed)))
  peers <- lapply(peers, score)
  columns <- c(
    "ess",
    "rhat",
    "cpu",
    "wall",
    "per_cpu",
    "converged_in",
    "divergent",
    "gradient",
    "memory"
  )
  row <- function(run) unlist(run[columns])
  table <- rbind(lesliepva = apply(sapply(ours, row), 1, stats::median), t(sapply(peers, row)))
  gap <- c(NA, vapply(peers, disagreement, 1, ours[[1]]))
  cat(
    "\n",
    study,
    " (ours: the median of 5 seeds; gradient in microseconds, memory in MB)\n",
    sep = ""
  )
  print(data.frame(table, ratio = table[1, "per_cpu"] / table[, "per_cpu"], gap))
  cat("Our seeds' ESS per CPU-second:", round(vapply(ours, `[[`, 1, "per_cpu")), "\n")
  cat("Our seeds' divergent share:", vapply(ours, `[[`, 1, "divergent"), "\n")
  single <- stats::median(vapply(1:5, function(seed) alone("run_ours", study, seed, 1)$wall, 1))
  cat("Two cores over one:", single / table[1, "wall"], "\n")
  if (gap[1 + which.max(table[-1, "per_cpu"])] > 5) {
    stop("The best peer disagrees by more than 5 standard errors.")
  }
}

cat(
  sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[1]),
  "|",
  asNamespace("lesliepva")$engine_instructions(),
  "|",
  R.version.string,
  "\n"
)

if (wanted("samplers")) {
  # Debian's rstan finds Boost here.
  rstan::rstan_options(boost_lib = "/usr/include")
  model <- rstan::stan_model("tools/benchmark/harp.stan")
  race(
    "harp",
    lapply(c(stan_diagonal = "diag_e", stan_dense = "dense_e"), function(metric) {
      alone("run_stan", model, metric)
    })
  )
  race("iliamna", list(jags = alone("run_jags", "tools/benchmark/iliamna.jags")))
}

if (wanted("workloads")) {
  cat("\nSeconds for a million 100-year trajectories, and for eigenvalues\n")
  print(rbind(alone("risk_race"), alone("eigen_race"), alone("read_race")), row.names = FALSE)
  cat("library():", callr::r(function() system.time(library(lesliepva))[["elapsed"]]), "s\n")
}

if (wanted("scale")) {
  sizes <- list(
    "30 years, 8 stages, 30 surveys" = list(),
    "300 years" = list(years = 300),
    "80 stages" = list(stages = 80),
    "300 surveys" = list(surveys = 300),
    "259 animals" = list(animals = 259),
    "2,590 animals" = list(animals = 2590)
  )
  cat("\nMicroseconds a gradient, and MB that a default fit adds\n")
  print(do.call(rbind, lapply(sizes, function(size) do.call(alone, c("scale_case", size)))))
}

if (wanted("sites")) {
  cat("\nCPU-seconds for counts by site, and the share of site-years within their 95% intervals\n")
  print(do.call(rbind, lapply(c("30 sites" = 30, "300 sites" = 300), alone, name = "site_case")))
}
