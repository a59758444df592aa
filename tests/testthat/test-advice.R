test_that("a quota or rate returned for a risk gives that risk when projected afresh", {
  fit <- haulout_fit()
  for (type in c("quota", "rate")) {
    advice <- harvest_for_risk(fit, 0.1, 100, years = 50, type = type, n = 40000, seed = 1)
    rule <- if (type == "quota") harvest_quota else harvest_rate
    fresh <- quasi_extinction(
      project_population(fit, 50, harvest = rule(advice$harvest), n = 40000, seed = 2),
      100
    )
    expect_identical(advice$status, "found")
    expect_near(tail(fresh$probability, 1), 0.1, 4 * sqrt(2) * advice$se)
  }
})

test_that("the equilibrium quota is the surplus", {
  surplus <- function(timing) {
    equilibrium_quota(matrix(1.1), initial = 1100, harvest_timing = timing, n = 1)$harvest
  }
  expect_near(c(surplus("before"), surplus("after")), c(100, 110), 0.01)
})

test_that("the N70 quota keeps the stated share of paths above 70% of their maximum", {
  fit <- example()
  quota <- n70_quota(fit, probability = 0.8, seed = 1)$harvest
  paths <- project_population(
    fit,
    15,
    harvest = harvest_quota(quota),
    n = 8000,
    paths = 8000,
    seed = 2
  )$paths
  totals <- draw_matrix(fit, indexed("total", fit$years))
  highest <- apply(totals, 1, max)[max.col(
    -abs(outer(paths[, 1, "total"], totals[, ncol(totals)], "-")),
    "first"
  )]
  expect_near(mean(paths[, 16, "total"] >= 0.7 * highest), 0.8, 0.02)
  expect_lt(n70_quota(fit, probability = 0.9, seed = 1)$harvest, quota)
})

test_that("advice says when no harvest, or any harvest, meets the target", {
  expect_message(
    none <- harvest_for_risk(matrix(0.9), 0.1, 50, initial = 100, n = 10),
    "No harvest meets"
  )
  expect_equal(none[c("harvest", "risk", "status")], frame(harvest = 0, risk = 1, status = "none"))
  expect_message(
    any <- harvest_for_risk(diag(2), 0.1, 50, share = c(stage1 = 1), initial = c(100, 100), n = 10),
    "Any harvest meets"
  )
  expect_equal(any[c("harvest", "status")], frame(harvest = Inf, status = "any"))
})

test_that("risk rises with harvest", {
  table <- harvest_risk(haulout_fit(), 50, years = 30, n = 2000, seed = 1)
  expect_false(is.unsorted(table$probability))
  expect_true(table$probability[1] < 0.05 && table$probability[16] > 0.85)
})

test_that("potential biological removal has its known value", {
  expect_near(potential_biological_removal(1e5, 0.2, 0.12, 0.5)$pbr, 2539, 0.5)
  expect_equal(
    potential_biological_removal(example())$n_min,
    quantile(draw_vector(example(), "total[2015]"), 0.2, names = FALSE)
  )
})

test_that("a comparison repeats each scenario's own figures", {
  futures <- lapply(c(low = 300, high = 1200), function(quota) {
    project_population(example(), 20, harvest = harvest_quota(quota), seed = 1)
  })
  table <- compare_scenarios(futures, threshold = 9000)
  expect_equal(tail(table$estimate, 1), tail(quasi_extinction(futures$high, 9000)$probability, 1))
  fits <- compare_scenarios(a = example(), b = example("logistic"))
  expect_equal(
    fits$estimate[1:2],
    c(tail(abundance(example())$median, 1), growth_rate(example(), realised = TRUE)$median)
  )
})

test_that("a quota far above any harvest in the data is questioned", {
  flat <- data.frame(year = 2001:2010, total = 1000, cv = 0.05)
  quota <- function(b) {
    priors <- list(b = b, theta = 1, growth = log(1.05), lambda_sd = 0.02)
    harvest <- data.frame(year = 2001:2009, total = 50)
    fit <- hushed(quick(fit_growth, flat, harvest, priors = priors, capacity = "fixed"))
    harvest_for_risk(fit, 0.1, 300, 20, n = 500, seed = 1)
  }
  expect_warning(
    bold <- quota(0.8),
    "the most in the data is 5(\\.\\d)?%.*has not been seen",
    class = "lesliepva_warning_quota"
  )
  expect_gt(bold$harvest, 150)
  expect_silent(modest <- quota(0.05))
  expect_lt(modest$harvest, 150)
})
