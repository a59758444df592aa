# Adults and young that would grow by about half a year, held in check by a known harvest.
culled <- function(timing = "after", harvest = list(young = 110, adult = 90), initial = "stages") {
  stages <- c("young", "adult")
  list(
    data.frame(year = 1:9, total = c(430, 350, 470, 380, 400, 520, 330, 410, 390), cv = 0.3),
    data.frame(year = 1:8, harvest),
    life_cycle(
      flow_survival(stages, "adult", "s"),
      flow_birth("adult", "young", "f"),
      vary = list(s = rate_constant(), f = rate_random()),
      harvest_timing = timing,
      initial = initial
    ),
    list(s = prior_beta(80, 20), f = prior_lognormal(0.1, 0.15), f_sd = prior_lognormal(-3.5, 0.5))
  )
}

is_backcast <- function(plan) {
  at <- probe_plan(plan, warmup = 150L)
  any(abs(at$position - log(at$recorded[["total[9]"]])) < 1e-8)
}

test_that("a heavy harvest is backcast, and has its gradient", {
  for (timing in c("after", "before", "between")) {
    calls <- list(culled(timing), culled(timing, list(total = 190), "stable"))
    for (plan in lapply(calls, function(call) do.call(plan_of, c("leslie", call)))) {
      expect_true(is_backcast(plan))
      expect_gradient(plan, warmup = 150L)
    }
  }
})

test_that("there is no backcast where the last total is not a straight line in the first", {
  crowded <- culled()
  crowded[[3]]$density <- density_ricker(1e5)
  mixed <- c(culled(harvest = list(young = 50, total = 150)), harvest_totals = "extra")
  for (call in list(crowded, mixed)) {
    expect_false(is_backcast(hushed(do.call(plan_of, c("leslie", call)))))
  }
})

test_that("under a backcast, a wall's normal is the gradient of the animals available", {
  plan <- do.call(plan_of, c("leslie", culled()))
  probe <- function(...) probe_plan(plan, ..., warmup = 150L)
  available <- function(x) 110 / probe(x)$recorded[[".share_young[8]"]]
  at <- probe()
  last <- which.min(abs(at$position - log(at$recorded[["total[9]"]])))
  beyond <- at$position
  while (available(beyond) > 110) {
    beyond[last] <- beyond[last] - 0.1
  }
  expect_near(probe(beyond)$normals, differences(available, beyond), 1e-4)
})

test_that("a backcast posterior is that of plain importance sampling", {
  call <- culled()
  call[[4]]$initial <- prior_lognormal(log(200), 0.3)
  fit <- hushed(do.call(fit_leslie, c(call, seed = 1)))
  expect_true(converged(fit))
  withr::local_seed(1)
  n <- 4e5
  s <- rbeta(n, 80, 20)
  f <- rlnorm(n, 0.1, 0.15)
  sd <- rlnorm(n, -3.5, 0.5)
  young <- rlnorm(n, log(200), 0.3)
  adult <- rlnorm(n, log(200), 0.3)
  first <- young + adult
  seen <- function(t) dlnorm(call[[1]]$total[t], log(abs(young + adult)), sqrt(log(1.09)))
  weight <- seen(1)
  for (t in 2:9) {
    born <- f * exp(sd * rnorm(n)) * adult
    adult <- s * (young + adult) - 90
    young <- born - 110
    weight <- weight * (young >= 0 & adult >= 0) * seen(t)
  }
  weight <- weight / sum(weight)
  expect_gt(1 / sum(weight^2), 2000)
  plain <- list(s = s, f_mean = f, f_sd = sd, "total[1]" = first, "total[9]" = young + adult)
  for (name in names(plain)) {
    mean <- sum(weight * plain[[name]])
    spread <- sqrt(sum(weight * (plain[[name]] - mean)^2))
    expect_agrees(draw_vector(fit, name), mean, spread, label = name)
  }
})

# Draws by years of a rate's deviations, in SDs.
deviations <- function(fit, rate, values = rate_draws(fit, rate, step_years(fit))) {
  link <- if (rate == "phi") log else qlogis
  (link(values) - link(draw_vector(fit, paste0(rate, "_mean")))) /
    draw_vector(fit, paste0(rate, "_sd"))
}

test_that("totals alone give all three rates the same years, unless something is said of them", {
  fit <- quick(fit_leslie, few_totals)
  expect_equal(deviations(fit, "delta"), deviations(fit, "kappa"), ignore_attr = TRUE)
  expect_equal(deviations(fit, "phi"), deviations(fit, "kappa"), ignore_attr = TRUE)
  expect_match(fit$assumptions, "a good year is good for all", all = FALSE)
  expect_identical(redescribe(fit)$spec, plan_of("leslie", few_totals)$spec)
  shared <- function(...) hushed(plan_of("leslie", ...))$description$model[["shared"]]
  expect_null(shared(few_counts))
  expect_null(shared(few_totals, model = two_stage(vary = rate_random())))
  expect_null(shared(few_totals, priors = list(phi_sd = 0.1)))
  expect_null(shared(
    few_totals,
    rate_data = data.frame(rate = "phi", year = 2002, estimate = 0.3, se = 0.1)
  ))
  expect_gradient(redescribe(fit))
  expect_gradient(redescribe(fit), warmup = 120L)
})

test_that("rates that share their years do so in the future too", {
  fit <- quick(fit_leslie, few_totals, model = two_stage(density = NULL))
  fixed <- c(kappa_mean = 0.6, delta_mean = 0.85, phi_mean = 0.3, kappa_sd = 0.5, delta_sd = 0.4)
  fixed <- c(fixed, phi_sd = 0.2, "pup[2008]" = 40, "nonpup[2008]" = 160)
  fit$draws[,, names(fixed)] <- rep(fixed, each = n_draws(fit))
  after <- project_population(fit, 1, n = 200, seed = 1)$paths[, 2, ]
  z <- log(after[, "pup"] / (160 * 0.3)) / 0.2
  expect_near(sd(z), 1, 0.2)
  expect_equal(
    after[, "nonpup"],
    40 * plogis(qlogis(0.6) + 0.5 * z) + 160 * plogis(qlogis(0.85) + 0.4 * z)
  )
})

test_that("a refit with other priors keeps the years shared or not, and the capacity's trend", {
  refitted <- function(fit, ...) hushed(refit_plan(changed_call(fit, list(...))))$description$model
  fit <- quick(fit_leslie, few_totals)
  kept <- c("shared", "capacity")
  expect_identical(refitted(fit, priors = fit$priors)[kept], fit$model[kept])
  expect_identical(refitted(fit, priors = list(kappa_sd = 0))$shared, c("delta", "phi"))
  expect_null(refitted(fit, priors = few_priors())$shared)
  expect_null(refitted(fit, counts = few_counts)$shared)
  expect_null(described(few_counts, model = fit$model)$model$shared)
  own <- quick(fit_leslie, few_totals, priors = fit$priors["delta_mean"])
  expect_null(refitted(own, priors = NULL)$shared)
  expect_match(toString(rate_methods(fit)), "perfectly correlated")
  expect_match(toString(cycle_notes(fit$model)), "same good and bad years")
  expect_no_match(toString(c(rate_methods(own), cycle_notes(own$model))), "perfectly|same good")
})
