sinking <- data.frame(year = 1:9, total = c(900, 860, 880, 790, 760, 770, 690, 660, 640), cv = 0.02)
habitat <- data.frame(year = 1:8, snow = c(3, 1, 4, NA, 5, 9, 2, 6))

test_that("a moving capacity follows its formula, and has its gradient", {
  moves <- list("trend", "walk", ~snow)
  priors <- list(capacity_trend = prior_normal(0, 0.05))
  plans <- hushed(list(
    plan_of("growth", sinking, NULL, habitat, "ricker", capacity = moves, priors = priors),
    plan_of(
      "growth",
      sinking,
      data.frame(year = 1:8, total = 20),
      habitat,
      formula = ~snow,
      capacity = moves
    ),
    plan_of("leslie", sinking, covariates = habitat, capacity = moves, priors = priors),
    plan_of("leslie", sinking, model = two_stage("before", density_beverton_holt()))
  ))
  for (plan in plans) {
    expect_gradient(plan)
    expect_gradient(plan, warmup = 100L)
  }
  steady <- c(priors, lambda_sd = 0)
  fit <- sample_priors(
    hushed(plan_of("growth", sinking, NULL, habitat, "ricker", capacity = moves, priors = steady)),
    4000,
    1L
  )
  x <- function(name, year = NULL) {
    draw_vector(fit, if (is.null(year)) name else indexed(name, year))
  }
  k <- x("K") *
    exp(x(".capacity", 7) + x("capacity_effect[snow]") * (2 - 30 / 7) / sd(habitat$snow, TRUE))
  expect_near(
    log(x("lambda", 7)),
    pmax(x("r") * (1 - x("total", 7) / k), -708),
    1e-6 + 1e3 * (x("lambda", 7) < 1e-300)
  )
  expect_identical(x(".capacity", 5), numeric(4000))
  steps <- (x(".capacity", 9) - x(".capacity", 1) - 8 * x("capacity_trend")) / x("capacity_sd")
  expect_near(c(mean(steps), sd(steps)), c(0, sqrt(8)), 0.15)
})

test_that("the default prior has no trend in its stated share, and growth follows the trend", {
  fit <- sample_priors(hushed(plan_of("growth", sinking[1:2, ])), 8000, 1L)
  x <- function(name) draw_vector(fit, name)
  expect_near(mean(x("capacity_trend") == 0), fit$priors$capacity_trend$args[1], 0.015)
  p <- c(0.02, 0.2, 0.5, 0.9)
  expect_near(quantile(x("capacity_trend"), p), prior_quantile(fit$priors$capacity_trend, p), 0.01)
  tracking <- fit$model$tracking
  scale <- sqrt(tracking$least^2 + (tracking$slope * x("b") / (1 + 2 * x("b")))^2)
  expect_gt(ks.test((x("growth") - x("capacity_trend")) / scale, "pt", 4)$p.value, 0.001)
})

test_that("a capacity moves by default only where regulation is left to the defaults", {
  moves <- function(...) capacity_moves(hushed(plan_of(...))$description$model)
  expect_true(moves("growth", sinking))
  expect_true(moves("leslie", sinking))
  expect_false(moves("growth", sinking, capacity = "fixed"))
  expect_false(moves("growth", sinking, form = "ricker"))
  expect_false(moves("leslie", sinking, priors = harp_priors()))
  expect_refusal(
    plan_of("growth", sinking, form = "constant", capacity = "walk"),
    "argument",
    "no density"
  )
  expect_refusal(
    plan_of("growth", sinking, capacity = c("fixed", "walk")),
    "argument",
    "`capacity`"
  )
  saved <- readRDS(test_path("saved", "leslie-growth-format-2.rds"))$fit
  expect_false(capacity_moves(redescribe(check_fit(saved))$description$model))
})

test_that("a steady decline is taken to last, and a doubtful one has its risk given both ways", {
  withr::local_seed(1)
  n <- 5000 * exp(cumsum(rnorm(30, -0.04, 0.04)))
  counts <- data.frame(year = 1991:2020, total = n * rlnorm(30, 0, 0.05))
  fit <- quick(fit_growth, counts, control = mcmc_control(2, 300, 400))
  risk <- hushed(quasi_extinction(fit, n[30] / 10, years = 100, seed = 1))
  truth <- mean(replicate(500, min(cumsum(rnorm(100, -0.04, 0.04))) < log(0.1)))
  expect_gt(tail(risk$probability, 1), truth / 2)
  k <- cbind(draw_vector(fit, "K"), hushed(reference_points(fit, draws = TRUE))[, "K"])
  expect_near(median(k[, 2] / k[, 1], na.rm = TRUE), 1, 1e-4)

  fit <- quick(fit_growth, counts[1:8, ], control = mcmc_control(2, 300, 1000))
  future <- hushed(project_population(fit, 50, n = 200, seed = 1))
  ends <- run_scenario(future$scenario, ends = TRUE)$ends
  lasting <- (draw_vector(fit, "capacity_trend") < 0 | draw_vector(fit, "r") < 0)[ends[, "draw"]]
  risks <- percent_text(c(mean(lasting), tapply(ends[, "least"] <= 500, !lasting, mean)))
  words <- sprintf(
    "its chance is %s. .* is %s if there is, and %s if",
    risks[1],
    risks[2],
    risks[3]
  )
  expect_match(said(quasi_extinction(future, 500)), words)
  expect_match(toString(capture.output(fit)), "cannot tell whether there is a lasting")
  expect_match(
    hushed(assess_future(
      list(x = fit, years = 50, n = 200, seed = 1),
      500,
      0.1,
      harvest_none()
    ))$sentences[[1]],
    words
  )
})

test_that("what a fixed capacity or a trending covariate hides is said", {
  risk <- function(...) quasi_extinction(quick(fit_growth, ...), 100, years = 5, n = 20)
  falling <- data.frame(year = 1:12, total = 900 * 0.93^(1:12), cv = 0.03)
  expect_warning(risk(falling, form = "ricker"), class = "lesliepva_warning_capacity")
  expect_silent(quietly(risk(falling)))
  warming <- hushed(quick(fit_growth, falling, NULL, data.frame(year = 1:12, warm = 1:12)))
  expect_warning(quietly(reference_points(warming)), "not for\\s+today")
  saved <- readRDS(test_path("saved", "leslie-growth-format-2.rds"))$fit
  expect_false(capacity_moves(hushed(update(saved, control = mcmc_control(1, 20, 5)))$model))
  expect_refusal(
    project_population(example("logistic"), demographic = TRUE, survival = 0.9),
    "argument",
    "cannot split"
  )
})
