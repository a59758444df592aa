test_that("moments give the matching beta and gamma", {
  expect_equal(prior_beta(mean = 0.25, sd = sqrt(3 / 80))$args, c(1, 3))
  expect_equal(prior_gamma(mean = 25, sd = sqrt(5))$args, c(125, 5))
})

test_that("the sampler returns each prior when the data say nothing", {
  cases <- list(
    list(prior_beta(2, 5), function(p) qbeta(p, 2, 5)),
    list(prior_uniform(0.2, 0.6), function(p) qunif(p, 0.2, 0.6)),
    list(prior_logit_normal(1, 0.7), function(p) plogis(qnorm(p, 1, 0.7))),
    list(prior_lognormal(-1, 0.5), function(p) qlnorm(p, -1, 0.5)),
    list(prior_gamma(3, 6), function(p) qgamma(p, 3, 6)),
    list(prior_normal(0, 0.5, lower = 0), function(p) qnorm(0.5 + p / 2, 0, 0.5)),
    list(prior_normal(0.3, 0.4, 0.3, 0.7), function(p) qnorm(0.5 + p * (pnorm(1) - 0.5), 0.3, 0.4))
  )
  silent <- data.frame(year = 1:2, total = 1, se = 1e9)
  p <- c(0.1, 0.5, 0.9)
  for (case in cases) {
    priors <- leslie_priors(lambda = case[[1]], initial = 1)
    fit <- quietly(fit_leslie(silent, NULL, exponential_growth(), priors, seed = 1, max_cv = Inf))
    direct <- sample_priors(describe("leslie", fit$inputs), 4000, 1L)
    expect_near(ecdf(draw_vector(fit, "lambda"))(case[[2]](p)), p, 0.035)
    expect_near(ecdf(draw_vector(direct, "lambda"))(case[[2]](p)), p, 0.03)
    expect_equal(prior_quantile(case[[1]], p), case[[2]](p))
    mass <- integrate(prior_density, case[[2]](0.1), case[[2]](0.9), prior = case[[1]])
    expect_equal(mass$value, 0.8, tolerance = 1e-4)
  }
})

test_that("sampling the first year as a total and a split leaves its priors alone", {
  priors <- few_priors(initial_pup = prior_gamma(2, 0.1), initial_nonpup = prior_lognormal(4, 1))
  fit <- hushed(fit_leslie(
    transform(few_counts, cv = NULL, pup_se = 1e12, nonpup_se = 1e12),
    priors = priors,
    seed = 1
  ))
  expect_agrees(draw_vector(fit, "pup[2001]"), 20, sqrt(200))
  expect_agrees(log(draw_vector(fit, "nonpup[2001]")), 4, 1)
})

test_that("impossible priors are refused", {
  expect_refusal(prior_beta(-1, 2), "argument", "shape1")
  expect_refusal(prior_beta(mean = 0.5, sd = 0.6), "argument", "sd")
  expect_refusal(prior_beta(2, sd = 0.1), "prior", "mixture")
  expect_refusal(prior_uniform(1, 0), "prior", "lower")
  expect_refusal(prior_normal(NA), "argument", "mean")
  expect_refusal(leslie_priors(prior_flat()), "argument", "names")
  expect_refusal(iliamna_priors("narrow"), "argument", "scenario", "wide")
})

test_that("priors print, and presets take replacements", {
  expect_output(print(prior_uniform(0, 30)), "uniform\\(0, 30\\).*Median 15")
  expect_output(print(harp_priors(rho = 0)), "rho +~ fixed at 0")
})

test_that("a best guess is the prior's median, and its range holds what was said", {
  guesses <- list(c(0.85, 0.7, 0.93), c(0.02, 0, 0.1), c(2000, 1000, 5000), c(0, -0.1, 0.1))
  for (guess in guesses) {
    prior <- quietly(prior_guess(guess[1], guess[2], guess[3], level = 0.9))
    mass <- function(from, to) integrate(function(x) prior_density(prior, x), from, to)$value
    expect_near(mass(guess[2], guess[3]), 0.9, 1e-3)
    expect_near(mass(guess[1], prior_quantile(prior, 1 - 1e-7)), 0.5, 1e-3)
  }
  expect_equal(prior_guess(100, 50, 200)$args, c(log(100), log(2) / qnorm(0.975)))
  expect_refusal(prior_guess(0.9, 0.5, 0.8), "argument", "best")
  expect_refusal(prior_guess(85, 70, 93, kind = "share"), "prior", "0.85")
  guessed <- described(few_counts, priors = few_priors(delta = prior_guess(0.9, 0.8, 0.95)))
  expect_identical(
    guessed$model$vary[c("delta", "phi")],
    list(delta = rate_random(), phi = rate_yearly())
  )
})

test_that("beta shapes that look like a mean and an SD are questioned", {
  expect_warning(prior_beta(0.85, 0.05), "mean = 0.85", class = "lesliepva_warning_prior")
  expect_no_warning(prior_beta(shape1 = 0.85, shape2 = 0.05))
  expect_no_warning(prior_beta(0.5, 0.5))
})
