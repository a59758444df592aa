deer <- case_study("deer_simulated")
deer_fit <- function() {
  once("deer", fit_growth(deer$counts, deer$harvest, deer$covariates, form = "ricker", seed = 1))
}

test_that("the Gompertz form agrees with a Kalman filter", {
  withr::local_seed(1)
  x <- Reduce(function(x, t) x - 0.3 * (x - 6) + rnorm(1, 0, 0.2), 1:24, 5.5, accumulate = TRUE)
  y <- replace(x + rnorm(25, 0, 0.12), c(7, 15), NA)
  priors <- list(
    K = exp(6),
    initial = prior_lognormal(5.5, 0.5),
    b = prior_uniform(0, 1),
    lambda_sd = prior_uniform(0, 0.6),
    sd_total = prior_uniform(0, 0.4)
  )
  fit <- hushed(fit_growth(
    data.frame(year = 1:25, total = exp(y)),
    form = "gompertz",
    priors = priors,
    seed = 1
  ))
  grid <- expand.grid(
    b = ppoints(30, 0.5),
    lambda_sd = 0.6 * ppoints(30, 0.5),
    sd_total = 0.4 * ppoints(30, 0.5)
  )
  centre <- 5.5
  variance <- 0.25
  log_density <- 0
  for (t in 1:25) {
    if (t > 1) {
      centre <- centre - grid$b * (centre - 6)
      variance <- (1 - grid$b)^2 * variance + grid$lambda_sd^2
    }
    if (!is.na(y[t])) {
      log_density <- log_density + dnorm(y[t], centre, sqrt(variance + grid$sd_total^2), TRUE)
      gain <- variance / (variance + grid$sd_total^2)
      centre <- centre + gain * (y[t] - centre)
      variance <- (1 - gain) * variance
    }
  }
  exact <- cov.wt(cbind(grid, centre, variance), exp(log_density - max(log_density)), method = "ML")
  for (name in names(grid)) {
    expect_agrees(
      draw_vector(fit, name),
      exact$center[[name]],
      sqrt(exact$cov[name, name]),
      label = name
    )
  }
  expect_agrees(
    log(draw_vector(fit, "total[25]")),
    exact$center[["centre"]],
    sqrt(exact$cov["centre", "centre"] + exact$center[["variance"]])
  )
})

test_that("every form grows by its formula, and has its gradient", {
  forms <- list(
    constant = function(x, n) x$r,
    gompertz = function(x, n) -x$b * log(n / x$K),
    ricker = function(x, n) x$r * (1 - n / x$K),
    beverton_holt = function(x, n) -log(exp(-x$r) + (1 - exp(-x$r)) * n / x$K),
    theta_logistic = function(x, n) x$r * (1 - (n / x$K)^x$theta),
    average = function(x, n) x$growth - x$b * ((n / x$.usual)^x$theta - 1) / x$theta
  )
  counts <- deer$counts[1:7, ]
  harvest <- deer$harvest[1:7, ]
  for (form in names(forms)) {
    x <- probe_plan(plan_of(
      "growth",
      counts,
      harvest,
      form = form,
      priors = list(lambda_sd = 0),
      capacity = if (form != "constant") "fixed"
    ))$recorded
    n <- x[indexed("total", 1995:2002)]
    expect_near(n[-1], n[-8] * exp(forms[[form]](as.list(x), n[-8])) - harvest$total, 1e-6)
    plan <- plan_of(
      "growth",
      counts,
      harvest,
      deer$covariates,
      form,
      interaction = form != "constant",
      harvest_timing = "before"
    )
    expect_gradient(plan, warmup = 60L)
  }
})

test_that("the averaged form stops steepening far above the usual abundance", {
  counts <- data.frame(year = 1:6, total = c(100, 90, 110, 100, 95, 105), cv = 0.1)
  priors <- list(lambda_sd = 0, initial = prior_lognormal(log(900), 0.05))
  priors[c("b", "theta")] <- list(prior_lognormal(log(0.5), 0.05), prior_lognormal(log(2), 0.05))
  plan <- plan_of("growth", counts, priors = priors, capacity = "fixed")
  x <- as.list(probe_plan(plan)$recorded)
  # The loss is the integral of its slope, which is limited to 2 more than b.
  slope <- function(log_ratio) pmin(x$b * exp(x$theta * log_ratio), x$b + 2)
  loss <- integrate(slope, 0, log(x$`total[1]` / x$.usual), rel.tol = 1e-9)$value
  expect_equal(log(x$`total[2]` / x$`total[1]`), x$growth - loss, tolerance = 1e-6)
  expect_lt(loss, x$b * ((x$`total[1]` / x$.usual)^x$theta - 1) / x$theta / 2)
  expect_gradient(plan)
})

test_that("gradients match where the guide corrects for curvature", {
  counts <- data.frame(year = 1:9, total = c(27, 48, 42, 69, 61, 29, 17, 30, 12), cv = 0.01)
  for (timing in c("after", "before", "between")) {
    expect_gradient(
      plan_of("leslie", counts, data.frame(year = 1:8, total = 1), two_stage(timing)),
      warmup = 120L
    )
  }
})

test_that("a rate's density dependence is one formula in the fit and in projections", {
  vary <- list(
    kappa = rate_covariates(~ice, density = "nonpup", interaction = TRUE),
    delta = rate_constant(),
    phi = rate_covariates(~1, density = "total")
  )
  ice <- data.frame(year = 2001:2006, ice = c(3, 1, 4, 1, 5, 9))
  fit <- quick(
    fit_leslie,
    few_counts,
    model = two_stage(density = NULL, vary = vary),
    covariates = ice,
    capacity = "fixed"
  )
  x <- function(name) draw_vector(fit, name)
  step <- function(year, ice) {
    z <- (ice - 23 / 6) / sd(c(3, 1, 4, 1, 5, 9))
    adults <- x(indexed("nonpup", year))
    crowding <- (x("kappa_density") + x("kappa_interaction[ice]") * z) *
      (adults / x(".usual_kappa") - 1)
    kappa <- plogis(qlogis(x("kappa_mean")) + x("kappa_effect[ice]") * z - crowding)
    phi <- x("phi_mean") *
      exp(-x("phi_density") * (x(indexed("total", year)) / x(".usual_phi") - 1))
    kappa * x(indexed("pup", year)) + (x("delta") + phi) * adults
  }
  expect_equal(x("total[2006]"), step(2005, 5))
  future <- project_population(fit, 1, n = 200, covariates = data.frame(ice = 7), seed = 1)
  expect_equal(sort(future$paths[, 2, "total"]), sort(step(2007, 7)))
  expect_gradient(redescribe(fit), warmup = 60L)
})

test_that("the deer's truth is recovered, and their reference points have their closed form", {
  fit <- deer_fit()
  expect_true(diagnose(fit)$ok)
  expect_length(diagnose(fit)$misfit, 0)
  found <- summary(fit)[match(c("r", "K"), summary(fit)$parameter), ]
  expect_true(all(found$lower < c(0.35, 2000) & c(0.35, 2000) < found$upper))
  points <- reference_points(fit, draws = TRUE)[1:20, ]
  exact <- function(r, k) {
    best <- optimize(function(n) n * expm1(r * (1 - n / k)), c(0, k), maximum = TRUE)
    c(k, best$objective, best$maximum, best$objective / (best$objective + best$maximum))
  }
  expected <- t(mapply(exact, draw_vector(fit, "r")[1:20], draw_vector(fit, "K")[1:20]))
  expect_near(points[, 1:4], expected, 2e-3 * expected)
  expect_true(all(reference_points(fit)$determined))
  rising <- quick(fit_growth, data.frame(year = 1:12, total = round(50 * 1.1^(1:12)), cv = 0.1))
  expect_match(said(reference_points(rising)), "cannot tell K")
})

test_that("forecast counts have the projection's spread and the count's own", {
  counts <- data.frame(year = 1:5, total = 1000 * 1.1^(1:5), cv = 0.1)
  fit <- quick(fit_growth, counts, form = "constant", priors = list(r = 0.05, lambda_sd = 0.2))
  drawn <- forecast_counts(fit, 3, FALSE, 1, n = 20000)
  start <- log(draw_vector(fit, "total[5]"))
  last <- log(drawn$count[drawn$year == 8])
  expect_named(drawn, c("draw", "year", "stage", "count"))
  expect_near(
    c(mean(last), sd(last)),
    c(mean(start) + 0.15, sqrt(var(start) + 0.12 + log(1.01))),
    0.01
  )
  expect_identical(nrow(hushed(forecast_counts(example("logistic"), 2))), 2L)
})

test_that("a hindcast sees nothing of the years that it forecasts", {
  fit <- quick(fit_growth, deer$counts[1:15, ])
  past <- hushed(hindcast(fit, 3, 1))
  changed <- transform(deer$counts[1:15, ], total = total * ifelse(year > past$origin[1], 3, 1))
  other <- hushed(hindcast(hushed(update(fit, counts = changed)), 3, 1))
  expect_identical(other$median, past$median)
  expect_gt(mean(other$crps), 3 * mean(past$crps))
  expect_equal(
    crps(qnorm(ppoints(1e4)), 1),
    2 * pnorm(1) - 1 + 2 * dnorm(1) - 1 / sqrt(pi),
    tolerance = 1e-3
  )
  expect_output(print(past), "random walk")
  expect_s3_class(ggplot2::ggplot_build(plot(past)), "ggplot_built")
})

test_that("harvest above a threshold, and releases, follow a plain loop", {
  future <- project_population(
    matrix(1.1),
    6,
    harvest = harvest_quota(30, above = 80),
    n = 8,
    initial = 100,
    releases = data.frame(year = 3, total = 50)
  )
  n <- Reduce(
    function(n, t) 1.1 * (n - min(30, max(n - 80, 0))) + 50 * (t == 3),
    1:6,
    100,
    accumulate = TRUE
  )
  expect_equal(unname(future$mean[, "total"]), n)
})

test_that("strong regulation is believed", {
  withr::local_seed(1)
  n <- Reduce(function(n, t) n * exp(1 - n / 500 + rnorm(1, 0, 0.2)), 1:29, 500, accumulate = TRUE)
  model <- life_cycle(flow_birth("n", "n", "lambda"), density = density_ricker(500))
  fit <- hushed(fit_leslie(
    data.frame(year = 1:30, total = round(n), cv = 0.03),
    model = model,
    capacity = "fixed",
    seed = 1
  ))
  regression <- summary(lm(diff(log(n)) ~ I(n[-30] / 500)))$coefficients
  expect_near(mean(draw_vector(fit, "rho")), -regression[2, 1], regression[2, 2])
  expect_lt(
    tail(
      quasi_extinction(fit, 100, years = 50, harvest = harvest_rate(0.2), seed = 1)$probability,
      1
    ),
    0.05
  )
})

test_that("a model with no variation between years says so, and its misfit is seen", {
  counts <- data.frame(
    year = 2001:2015,
    total = c(100, 88, 75, 70, 58, 55, 62, 71, 69, 85, 104, 98, 121, 140, 150)
  )
  expect_match(
    said(fit <- fit_leslie(counts, model = exponential_growth(), seed = 1)),
    "no variation between years.*streaks"
  )
  expect_true(diagnose(fit)$ok)
  for (steady in list(fit, example("logistic"))) {
    expect_warning(
      quasi_extinction(steady, 50, n = 100),
      "fit_growth",
      class = "lesliepva_warning_steady"
    )
  }
  expect_match(
    toString(diagnose(hushed(update(fit, counts = transform(counts, cv = 0.02))))$misfit),
    "could hardly have produced"
  )
  racing <- data.frame(year = 1:10, total = round(10 * 2.2^(1:10)), cv = 0.05)
  expect_match(toString(misfits(hushed(quick(fit_leslie, racing)))), "phi_mean far into the tail")
})

test_that("a failed breeding year is fitted by default", {
  counts <- data.frame(
    year = 1:8,
    pup = c(50, 30, 45, 2, 55, 40, 10, 35),
    nonpup = c(60, 62, 55, 64, 42, 58, 61, 45)
  )
  fit <- hushed(fit_leslie(counts, seed = 1))
  expect_true(diagnose(fit)$ok)
  expect_lt(median(draw_vector(fit, "pup[4]")), 5)
})

test_that("sound fits seldom raise an alarm", {
  withr::local_seed(7)
  alarm <- function(i) {
    x <- Reduce(
      function(x, t) x + 0.3 * (1 - exp(x) / 500) + rnorm(1, 0, 0.12),
      1:19,
      5.5,
      accumulate = TRUE
    )
    length(misfits(hushed(quick(
      fit_growth,
      data.frame(year = 1:20, total = exp(x + rnorm(20, 0, 0.1)))
    )))) >
      0
  }
  expect_lte(sum(vapply(1:30, alarm, TRUE)), 3)
})

test_that("zeros, exact counts and an index are all fitted", {
  zeros <- quick(fit_growth, data.frame(year = 1:8, total = c(3, 0, 5, 2, 0, 7, 4, 6)))
  expect_identical(zeros$observation$law, "negbin")
  exact <- quick(fit_growth, deer$counts[1:5, ], error = "none")
  expect_near(abundance(exact)$median, deer$counts$total[1:5], 1)
  tenth <- transform(deer$counts, total = total / 10)
  index <- hushed(fit_growth(tenth, deer$harvest, detection = "unknown", seed = 2))
  psi <- quantile(draw_vector(index, "psi"), c(0.025, 0.975))
  expect_true(psi[1] < 0.1 && 0.1 < psi[2])
  expect_refusal(fit_growth(zeros$inputs$counts, error = "none"), "data", "extinct")
})

test_that("the land mammals agree with least squares on their counts", {
  bears <- hushed(fit_growth(
    published("grizzly")$counts,
    form = "constant",
    error = "none",
    seed = 1
  ))
  expect_near(
    c(mean(draw_vector(bears, "r")), median(draw_vector(bears, "lambda_sd"))),
    c(0.0213, 0.114),
    0.003
  )
  d <- published("soay")
  sheep <- hushed(fit_growth(
    d$counts,
    covariates = d$covariates,
    form = "ricker",
    error = "none",
    seed = 1
  ))
  for (case in list(list("r", 0.96), list("lambda_effect[nao]", -0.174))) {
    draws <- draw_vector(sheep, case[[1]])
    expect_near(mean(draws), case[[2]], sd(draws))
  }
  # The crashes are real, and the sheep are in no danger.
  sheep <- hushed(fit_growth(d$counts, covariates = d$covariates, seed = 1))
  expect_lt(tail(quasi_extinction(sheep, 50, years = 50, seed = 1)$probability, 1), 0.15)
  d <- published("wildebeest")
  herd <- hushed(fit_growth(d$counts, d$harvest, d$covariates, seed = 1))
  expect_true(diagnose(herd)$ok)
  expect_near(
    subset(abundance(herd), year %in% d$counts$year)$mean,
    d$counts$total,
    2 * d$counts$se
  )
})

test_that("a harvest cannot come between the births and deaths of a model that has only growth", {
  counts <- data.frame(year = 1:5, total = 50)
  expect_refusal(fit_growth(counts, harvest_timing = "between"), "argument", "before")
  expect_refusal(project_population(example("logistic"), harvest_timing = "between"), "argument")
})

test_that("the averaged form's K is where growth stops, on the eased part of its curve too", {
  counts <- data.frame(year = 1:6, total = 100, cv = 0.1)
  priors <- list(b = 0.3, theta = 8, growth = prior_normal(0.7, 0.02))
  fit <- hushed(quick(fit_growth, counts, counts[1:5, 1:2], priors = priors, capacity = "fixed"))
  lost <- function(log_ratio) {
    integrate(function(x) pmin(0.3 * exp(8 * x), 2.3), 0, log_ratio, rel.tol = 1e-9)$value
  }
  log_ratios <- log(draw_vector(fit, "K") / draw_vector(fit, ".usual"))[1:5]
  expect_near(vapply(log_ratios, lost, 1), draw_vector(fit, "growth")[1:5], 1e-6)
  old <- check_fit(readRDS(test_path("saved", "leslie-growth-format-2.rds"))$fit)
  curve <- function(x) x$rate_links$lambda$regulation$curve
  for (own in list(old, fit)) {
    expect_identical(curve(redescribe(own)$description), curve(own))
  }
})
