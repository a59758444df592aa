quietly <- function(x) suppressMessages(x)

# Fits are shared between test files.
shared <- new.env()
once <- function(key, value) {
  if (is.null(shared[[key]])) {
    shared[[key]] <- quietly(value)
  }
  shared[[key]]
}

example <- function(kind = "leslie") once(kind, example_fit(kind))

data_file <- function(...) {
  path <- file.path(Sys.getenv("LESLIEPVA_DATA"), ...)
  testthat::skip_if_not(
    nzchar(Sys.getenv("LESLIEPVA_DATA")) && file.exists(path),
    "needs LESLIEPVA_DATA"
  )
  path
}

published <- function(name) {
  data_file("README.md")
  case_study(name, download = FALSE)
}

fit_iliamna <- function(d, scenario = "wide", ...) {
  fit_leslie(
    d$counts,
    d$harvest,
    two_stage("after", density_ricker(1000)),
    iliamna_priors(scenario),
    obs_haulout(),
    ...,
    seed = 1
  )
}

iliamna_fit <- function(scenario, missing = "joint") {
  once(
    paste(scenario, missing),
    fit_iliamna(published("iliamna"), scenario, missing_harvest = missing)
  )
}

haulout_fit <- function() once("haulout", fit_iliamna(case_study("iliamna_simulated")))

reference <- function(name) utils::read.csv(testthat::test_path("reference", paste0(name, ".csv")))

# A short fit, for tests that do not need convergence.
quick <- function(fitter, ..., seed = 1, control = mcmc_control(2, 150, 100)) {
  withCallingHandlers(
    quietly(fitter(..., control = control, seed = seed)),
    lesliepva_warning_convergence = function(w) invokeRestart("muffleWarning")
  )
}

few_counts <- data.frame(
  year = c(2001, 2002, 2004, 2007),
  pup = c(30, 34, 33, 40),
  nonpup = c(120, 131, 128, 150),
  cv = 0.1
)

few_totals <- data.frame(year = 2001:2008, total = c(150, 165, 140, 161, 190, 171, 185, 204))

few_priors <- function(...) {
  priors <- list(delta = prior_beta(45, 5), kappa = prior_beta(12, 8), phi = prior_beta(10, 30))
  do.call(leslie_priors, utils::modifyList(priors, list(...)))
}

leslie_of <- function(top, survival) leslie_matrix(survival, top, census = "none")
