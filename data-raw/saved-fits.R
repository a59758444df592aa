# Saves one small fit of each kind, and a projection, in the current format, for the tests to open
# ever after. Run it once for each new format; never remake the files of a released one.
library(lesliepva)
control <- mcmc_control(chains = 2, warmup = 200, draws = 15)
seals <- case_study("iliamna_simulated")
cohort <- simulate_resight(30, 10, seed = 1)
model <- two_stage(vary = list(kappa = rate_constant(), phi = rate_random(autocorrelated = TRUE)))
deer <- case_study("deer_simulated")
source("tests/testthat/helper-terms.R")
fits <- suppressWarnings(list(
  leslie = fit_leslie(
    seals$counts,
    seals$harvest,
    model,
    iliamna_priors(),
    obs_haulout(),
    control = control,
    seed = 1,
    years = 2004:2013
  ),
  logistic = fit_logistic(
    case_study("grey_seal")$counts,
    10,
    1980,
    grey_seal_priors(),
    control = control,
    seed = 1
  ),
  resight = fit_resight(cohort$seen, cohort$young, control = control, seed = 1),
  "leslie-growth" = fit_growth(
    deer$counts[1:8, ],
    deer$harvest[1:8, ],
    deer$covariates,
    control = control,
    seed = 1
  ),
  "leslie-integrated" = fit_leslie(
    data.frame(herd_counts, site = c("a", "b")),
    model = herd_model(vary = rate_random(), correlated = c("s", "f")),
    data = herd_sets(),
    demographic = TRUE,
    control = control,
    seed = 1
  )
))
for (name in names(fits)) {
  fit <- fits[[name]]
  file <- sprintf("tests/testthat/saved/%s-format-%d.rds", name, fit$format_version)
  if (!file.exists(file)) {
    saveRDS(list(fit = fit, means = summary(fit)$mean), file, compress = "xz")
  }
}
future <- project_population(fits[[1]], 10, n = 200, paths = 20, seed = 1)
file <- sprintf("tests/testthat/saved/projection-format-%d.rds", fits[[1]]$format_version)
if (!file.exists(file)) {
  threshold <- round(future$mean[1, "total"] * c(0.7, 0.9))
  saved <- list(future = future, threshold = threshold, risk = quasi_extinction(future, threshold))
  saveRDS(saved, file, compress = "xz")
}
