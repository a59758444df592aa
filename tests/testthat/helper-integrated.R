# The three published integrated models, shared with the benchmark.

uniform_priors <- function(...) do.call(leslie_priors, lapply(list(...), prior_uniform, lower = 0))

fit_shrike <- function(d, ...) {
  stages <- c("recruit", "adult", "immigrant")
  model <- life_cycle(
    flow_birth(stages, "recruit", ~ f / 2 * sj),
    flow_survival(stages, "adult", "sa"),
    flow_recruitment("immigrant", "omega"),
    vary = rate_random()
  )
  priors <- uniform_priors(sj = 1, sa = 1, f = 10, omega = 50, pj = 1, pa = 1)
  priors[paste0(model$rates, "_sd")] <- list(prior_uniform(0, 2))
  priors$initial <- prior_uniform(1, 50)
  data <- list(
    data_recaptures(
      d$m_arrays,
      1971:2006,
      survival = c("sj", "sa"),
      detection = c("pj", "pa"),
      format = "m-array"
    ),
    data_young(d$broods, "f")
  )
  fit_leslie(d$counts, NULL, model, priors, obs_poisson(), data = data, demographic = TRUE, ...)
}

fit_peregrine <- function(d, ...) {
  model <- life_cycle(
    flow_birth(c("first", "adult"), "yearling", ~ f / 2 * s1),
    flow_survival("yearling", c("first", "idle"), c("s2 * alpha", "s2 * (1 - alpha)")),
    flow_survival(c("idle", "first", "adult"), "adult", "s2"),
    groups = list(breeders = c("first", "adult")),
    vary = list(s1 = rate_random(), s2 = rate_random(), f = rate_random(), alpha = rate_constant())
  )
  priors <- uniform_priors(s1 = 1, s2 = 1, f = 5, alpha = 1, r = 1, s1_sd = 2, s2_sd = 2, f_sd = 2)
  priors[c("initial", "r_effect")] <- list(prior_uniform(1, 70), prior_normal(0, 1))
  data <- list(
    data_recoveries(
      d$recoveries,
      age = 1,
      survival = c("s1", "s2"),
      recovery = "r",
      vary = rate_covariates(~year)
    ),
    data_young(d$broods, "f")
  )
  years <- data.frame(year = 1965:2006)
  fit_leslie(
    d$counts,
    NULL,
    model,
    priors,
    obs_poisson(),
    covariates = years,
    data = data,
    demographic = TRUE,
    ...
  )
}

fit_elk <- function(d, ...) {
  ages <- paste0("age", 1:17)
  model <- life_cycle(
    flow_survival(ages[-17], ages[-1], ~ (1 - h) * s),
    flow_birth(ages[-1], "age1", "f")
  )
  priors <- uniform_priors(h = 1, s = 1, f = 1, r = 1)
  priors[paste0("initial_", ages)] <- lapply(420 * 0.80411^(0:16), prior_gamma, 1)
  data <- list(
    data_harvest(d$harvest, ~ h * r, vary = rate_yearly()),
    data_rate(d$reporting, "r"),
    data_fates(d$collars, c(hunted = "h", died = "(1 - h) * (1 - s)"))
  )
  fit_leslie(model = model, priors = priors, data = data, demographic = TRUE, ...)
}
