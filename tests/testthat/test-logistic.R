grey <- case_study("grey_seal")$counts

test_that("the density is the model's formula, and its gradient is right", {
  counts <- transform(grey, cv = c(NA, 0.5, 0.07, 0.08))
  priors <- grey_seal_priors(sd = prior_lognormal(-1, 1))
  plan <- plan_of("logistic", counts, prior_lognormal(2, 1), 1980, priors)
  expect_gradient(plan)
  plain <- function(z) {
    x <- exp(z)
    curve <- x[2] * x[3] / (x[3] + (x[2] - x[3]) * exp(-x[1] * (grey$year - 1980)))
    sum(
      dlnorm(grey$count, log(curve), c(x[4], sqrt(log(1 + counts$cv[-1]^2))), TRUE),
      dnorm(z, c(log(0.2), log(5000), 2, -1), c(0.5, 10, 1, 1), TRUE)
    )
  }
  a <- c(-1.7, 8, 2.3, -1)
  b <- c(-1.5, 8.4, 2, -0.5)
  expect_equal(
    probe_plan(plan, a)$log_density - probe_plan(plan, b)$log_density,
    plain(a) - plain(b)
  )
})

test_that("a correction factor turns raw counts into the adjusted ones", {
  fit <- function(...) {
    quick(fit_logistic, ..., initial = 10, start = 1980, priors = grey_seal_priors())$draws
  }
  expect_identical(fit(transform(grey, count = count / 2), correction = 2), fit(grey))
  expect_identical(
    fit(transform(grey, count = count / c(1, 2, 4, 8), correction = c(1, 2, 4, 8))),
    fit(grey)
  )
})

test_that("totals are pups over a ratio that is fixed or has a prior", {
  sizes <- abundance(example("logistic"))
  expect_equal(sizes$mean[sizes$stage == "total"], sizes$mean[sizes$stage == "pup"] / 0.26)
  fit <- quietly(fit_logistic(
    grey,
    10,
    1980,
    grey_seal_priors(),
    pup_ratio = prior_beta(26, 74),
    final_year = 2030,
    seed = 1
  ))
  expect_agrees(draw_vector(fit, "pup_ratio"), 0.26, sqrt(0.26 * 0.74 / 101))
  expect_equal(max(abundance(fit)$year), 2030)
})

test_that("counts alone converge, and bad input is refused", {
  expect_true(diagnose(quietly(fit_logistic(grey[c("year", "count")], seed = 1)))$ok)
  expect_refusal(fit_logistic(transform(grey, count = c(3, 0, 5, 6))), "data", "row 2", "2010")
  expect_refusal(fit_logistic(grey, start = 2010), "argument", "start")
  expect_refusal(fit_logistic(grey, initial = 0), "prior", "initial")
  expect_refusal(fit_logistic(grey, final_year = 20300), "limit", "20300")
})
