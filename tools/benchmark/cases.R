# The fits that are timed. Each is a function of further arguments of its fitter.

source("tests/testthat/helper-integrated.R")

# Simulated counts of pups and non-pups, with rates that vary and crowding that lowers births.
simulated_counts <- function(years, cv, columns) {
  set.seed(years)
  n <- matrix(c(200, 800), years, 2, TRUE, list(NULL, c("pup", "nonpup")))
  for (t in seq_len(years - 1)) {
    rates <- stats::plogis(stats::qlogis(c(0.4, 0.6, 0.86)) + stats::rnorm(3, 0, 0.25))
    n[t + 1, ] <- c(rates[1] * n[t, 2] * exp(-sum(n[t, ]) / 3000), sum(rates[2:3] * n[t, ]))
  }
  seen <- cbind(n, total = rowSums(n))[, columns, drop = FALSE]
  data.frame(year = 1960 + seq_len(years), round(seen * stats::rlnorm(length(seen), 0, cv)), cv)
}

our_fit <- function(study) {
  library(lesliepva)
  with_data <- function(fitter, ...) {
    arguments <- list(...)
    function(...) suppressMessages(do.call(fitter, c(arguments, list(...))))
  }
  seals <- function(...) {
    d <- case_study(study)
    with_data(fit_leslie, d$counts, d$harvest, ...)
  }
  switch(
    study,
    harp = seals(two_stage("before"), harp_priors()),
    iliamna = seals(two_stage(), iliamna_priors("wide"), obs_haulout()),
    totals = with_data(fit_leslie, simulated_counts(30, 0.1, "total")),
    stages = with_data(fit_leslie, simulated_counts(25, 0.1, c("pup", "nonpup"))),
    precise = with_data(fit_leslie, simulated_counts(60, 0.02, "total")),
    ricker = with_data(fit_growth, ricker_counts(), form = "ricker"),
    with_data(get(paste0("fit_", study)), case_study(study))
  )
}

# Thirty simulated years of Ricker growth, counted with a CV of 10%.
ricker_counts <- function() {
  set.seed(1)
  grow <- function(n, luck) n * exp(0.3 * (1 - n / 1000) + luck)
  n <- Reduce(grow, stats::rnorm(29, 0, 0.12), 300, accumulate = TRUE)
  data.frame(year = 1991:2020, total = round(n * stats::rlnorm(30, 0, 0.1)), cv = 0.1)
}
