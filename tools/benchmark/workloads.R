# Work done after a fit, against plain R; and how the cost grows with the size of the model.

seconds <- function(f, times = 5) stats::median(replicate(times, system.time(f())[["elapsed"]]))

# The paper's projection, vectorised over trajectories.
risk_in_r <- function(fit, n) {
  table <- function(name) matrix(fit$draws[,, sprintf("%s[%d]", name, 1984:2012)], ncol = 29)
  rates <- lapply(c(delta = "delta", kappa = "kappa", phi = "phi"), table)
  harvest <- fit$latent[, sprintf(".harvest_nonpup[%d]", 1984:2012)] / 350
  draw <- rep_len(seq_len(nrow(harvest)), n)
  strength <- -as.vector(fit$draws[,, "rho"])[draw] / 1000
  pup <- as.vector(fit$draws[,, "pup[2013]"])[draw]
  nonpup <- as.vector(fit$draws[,, "nonpup[2013]"])[draw]
  lowest <- total <- pup + nonpup
  risk <- numeric(100)
  pick <- function() draw + nrow(harvest) * as.integer(stats::runif(n) * 29)
  for (year in 1:100) {
    at <- pick()
    born <- exp(strength * total) * rates$phi[at] * nonpup
    nonpup <- pmax((rates$delta[at] - harvest[pick()]) * nonpup + rates$kappa[at] * pup, 0)
    pup <- born
    total <- pup + nonpup
    lowest <- pmin(lowest, total)
    risk[year] <- mean(lowest <= 50)
  }
  risk[100]
}

risk_race <- function(n = 1e6) {
  fit <- suppressMessages(do.call(lesliepva::fit_leslie, c(our_arguments("iliamna"), seed = 1)))
  rule <- lesliepva::harvest_scaled(350, "nonpup")
  direct <- function() lesliepva::quasi_extinction(fit, 50, harvest = rule, n = n, seed = 1)
  both <- function() {
    lesliepva::quasi_extinction(
      lesliepva::project_population(fit, harvest = rule, n = n, seed = 1),
      50
    )
  }
  ours <- c(seconds(direct), seconds(both))
  memory <- peak_megabytes()
  plain <- system.time(risk <- risk_in_r(fit, n))[["elapsed"]]
  stopifnot(abs(risk - utils::tail(direct()$probability, 1)) < 6 * sqrt(risk / n))
  data.frame(
    work = c("quasi_extinction(fit)", "project_population(), then quasi_extinction()"),
    ours,
    plain,
    ratio = plain / ours,
    memory
  )
}

age_model <- function(ages, vary) {
  stages <- paste0("age", seq_len(ages))
  lesliepva::life_cycle(
    lesliepva::block_survival(c("young", rep("adult", ages - 1))),
    lesliepva::block_ageing(),
    lesliepva::block_birth(stages[-(1:2)], stages[1], "f"),
    stages = stages,
    vary = vary
  )
}

age_priors <- function() {
  lesliepva::leslie_priors(
    young = lesliepva::prior_beta(60, 40),
    adult = lesliepva::prior_beta(180, 20),
    f = lesliepva::prior_beta(42, 158)
  )
}

eigen_race <- function() {
  counts <- data.frame(year = 0:30, total = 1000, cv = 0.2)
  fit <- suppressMessages(lesliepva::fit_leslie(
    counts,
    NULL,
    age_model(8, NULL),
    age_priors(),
    seed = 1
  ))
  rates <- lapply(c(young = "young", adult = "adult", f = "f"), function(name) {
    as.vector(fit$draws[,, sprintf("%s[%d]", name, 0:29)])
  })
  empty <- matrix(0, 8, 8)
  root <- function(young, adult, f) {
    a <- empty
    a[cbind(c(2:8, 8), 1:8)] <- c(young, rep(adult, 7))
    a[1, 2:8] <- adult * f
    Mod(eigen(a, symmetric = FALSE, only.values = TRUE)$values[1])
  }
  plain <- system.time(roots <- mapply(root, rates$young, rates$adult, rates$f))[["elapsed"]]
  stopifnot(all.equal(roots, as.vector(lesliepva::growth_rate(fit, draws = TRUE))))
  ours <- seconds(function() lesliepva::growth_rate(fit, by_year = TRUE))
  data.frame(
    work = "growth_rate(), 4,000 draws x 30 years x 8 stages",
    ours,
    plain,
    ratio = plain / ours,
    memory = peak_megabytes()
  )
}

# A model of one size: its time per gradient, and the memory that a short fit adds.
scale_case <- function(years = 30, stages = 8, surveys = 30, animals = 0) {
  if (animals > 0) {
    kind <- "resight"
    arguments <- lesliepva::simulate_resight(animals, seed = 1)[c("seen", "young")]
  } else {
    kind <- "leslie"
    counts <- data.frame(year = round(seq(1, years, length.out = surveys)), total = 1000, cv = 0.5)
    arguments <- list(counts, NULL, age_model(stages, NULL), age_priors())
  }
  gradient <- gradient_time(kind, arguments, repeats = 1000L)
  before <- peak_megabytes()
  fitter <- getExportedValue("lesliepva", paste0("fit_", kind))
  suppressMessages(do.call(fitter, c(arguments, seed = 1)))
  data.frame(gradient, memory = peak_megabytes() - before)
}

# Reading 100,000 rows, against R's own reader, which checks nothing.
read_race <- function(rows = 1e5) {
  file <- tempfile(fileext = ".csv")
  counts <- data.frame(
    year = rep_len(1981:2020, rows),
    site = paste("Site", seq_len(rows) %% 300),
    total = stats::rpois(rows, 500),
    cv = round(stats::runif(rows, 0.05, 0.3), 2)
  )
  utils::write.csv(counts, file, row.names = FALSE)
  ours <- seconds(function() lesliepva::read_counts(file))
  plain <- seconds(function() utils::read.csv(file))
  data.frame(
    work = "read_counts(), 100,000 rows",
    ours,
    plain,
    ratio = plain / ours,
    memory = peak_megabytes()
  )
}

# A default fit of counts at many sites over 40 years, with 30% of them missed.
site_case <- function(sites) {
  source("tests/testthat/helper-terms.R")
  set.seed(1)
  world <- simulate_sites(sites, 40, 0.05, count = function(x) x * stats::rlnorm(length(x), 0, 0.2))
  time <- system.time(fit <- suppressMessages(lesliepva::fit_growth(world$counts, seed = 1)))
  found <- merge(lesliepva::abundance(fit, sites = TRUE), world$sites, c("year", "site"))
  data.frame(
    counts = nrow(world$counts),
    cpu = sum(time[1:2]),
    converged = lesliepva::diagnose(fit)$ok,
    covered = mean(found$lower < found$truth & found$truth < found$upper),
    memory = peak_megabytes()
  )
}
