short_fit <- function(...) {
  counts <- data.frame(year = 1:5, total = c(20, 26, 33, 41, 55), cv = 0.1)
  hushed(fit_growth(counts, capacity = "fixed", control = mcmc_control(2, 300, 200, ...), seed = 1))
}

test_that("a fit that is only too short samples on, as if it had been asked for that much", {
  expect_false(converged(short_fit()))
  longer <- short_fit(retries = 3)
  expect_true(diagnose(longer)$ok)
  expect_identical(longer$control[c("warmup", "draws")], list(warmup = 300L, draws = 200L))
  expect_gt(longer$control$thin, 1)
  expect_identical(longer$draws, short_fit(thin = longer$control$thin)$draws)
  expect_identical(short_fit(retries = 3, cores = 1)$draws, longer$draws)
})

test_that("settings that were given are obeyed", {
  expect_identical(short_fit()$control$thin, 1L)
  given <- short_fit(retries = 2, thin = 1, adapt_delta = 0.7)$control
  expect_identical(given[c("thin", "adapt_delta")], list(thin = 1L, adapt_delta = 0.7))
  expect_identical(c(mcmc_control()$retries, mcmc_control(thin = 2)$retries), c(4L, 0L))
})

test_that("a fit that stays mistuned starts again three times, and no more", {
  stuck <- mcmc_control(2, 20, 50, max_treedepth = 1, retries = 4)
  fit <- hushed(fit_leslie(few_counts, control = stuck, seed = 1))
  expect_identical(fit$control[c("warmup", "retries")], list(warmup = 80L, retries = 1L))
})

test_that("a fit stops at its budget, and says what in the data may be to blame", {
  said <- function(fitter, ...) {
    control <- mcmc_control(2, 100, 100, retries = 4, budget = 1e-6)
    heard <- gather_warnings(suppressMessages(fitter(..., control = control, seed = 1)))
    fit <- heard$value
    expect_identical(fit$control$retries, 4L)
    # Beyond the budget, a trajectory has under 16 steps; one that bounces takes a few more.
    expect_lt(spent_gradients(fit), 2 * 200 * 16 * 4)
    expect_true(all(draw_matrix(fit, indexed("total", fit$years)) > 0))
    paste(names(heard$warnings), collapse = " ")
  }
  gone <- data.frame(year = c(1990, 1995, 2000, 2001), total = c(300, 90, 0, 0))
  expect_match(said(fit_growth, gone), "stopped at its budget.*Nothing was counted in 2000")
  boom <- data.frame(year = 2001:2005, total = c(50, 60, 300, 280, 200))
  expect_match(said(fit_leslie, boom), "change 5-fold in a year, to 2003.*fit_growth")
  few <- data.frame(year = 2001:2004, pup = c(1, 0, 10, 5), nonpup = 100)
  expect_no_match(said(fit_leslie, few), "Nothing was counted|-fold|max_treedepth")
  cull <- data.frame(year = 2001:2004, total = c(5, 400, 5, 5))
  herd <- data.frame(year = 2001:2005, total = c(500, 510, 130, 140, 150), cv = 0.05)
  expect_match(said(fit_growth, herd, cull), "harvest of 2002 took about 7\\d% of the animals")
  expect_identical(c(mcmc_control()$budget, mcmc_control(draws = 10)$budget), c(3, Inf))
})

test_that("warm-up ends when it has settled, unless its length was given", {
  fit <- function(...) hushed(fit_growth(few_totals, control = mcmc_control(...), seed = 1))
  early <- fit(draws = 100)
  expect_lt(early$warmup, 700)
  expect_length(unique(early$sampler$step_size), 1)
  expect_match(format(early$control), "after up to 1,000 warm-up")
  expect_identical(early$draws, fit(draws = 100, cores = 1)$draws)
  given <- fit(warmup = 1000, draws = 100)
  expect_identical(given$warmup, 1000)
  expect_gt(given$warmup_gradients, early$warmup_gradients)
  expect_identical(fit(warmup = 1000, draws = 100, settle = TRUE)$draws, early$draws)
  expect_identical(hushed(update(given))$warmup, 1000)
  # Trajectories of one step cannot cross the posterior.
  expect_identical(fit(draws = 10, max_treedepth = 1)$warmup, 1000)
  expect_refusal(mcmc_control(settle = "yes"), "argument", "settle")
})

test_that("a population that died out converges, with no boom to explain the zeros", {
  counts <- data.frame(year = c(1975, 1988, 2000, 2005, 2009), total = c(700, 150, 0, 0, 0))
  fit <- hushed(fit_growth(counts, seed = 1))
  expect_true(converged(fit))
  expect_gt(quantile(draw_vector(fit, "total[2000]"), 0.05), 1e-20)
  expect_match(findings(fit)[["How many"]], "probably died out")
  rare <- quick(fit_growth, transform(few_totals, total = total / 1000))
  expect_no_match(findings(rare)[["How many"]], "died out")
})

test_that("missing harvests are named if they have a trend, or if the chains disagree on them", {
  harvest <- data.frame(year = 2001:2007, total = c(4, 6, 9, NA, 14, 18, 25))
  plan <- function(...) said(plan_of("growth", few_totals, ...))
  expect_match(plan(harvest), "harvest of total has a strong trend")
  expect_no_match(plan(harvest, missing_harvest = "zero"), "strong trend")
  expect_no_match(plan(transform(harvest, total = replace(total, 4, 11))), "strong trend")
  expect_no_match(plan(transform(harvest, total = total[c(1, 6, 3, 4, 7, 2, 5)])), "strong trend")
  fit <- hushed(quick(fit_growth, few_totals, harvest))
  fit$implied[, "rhat"] <- 1
  expect_null(trouble_text(fit))
  fit$implied[, "rhat"] <- 3
  expect_match(trouble_text(fit), "harvest that is missing in 2004")
})

test_that("counts that have their CVs are not asked for them", {
  crash <- data.frame(year = 1:6, total = c(500, 600, 700, 40, 38, 35), cv = 0.05)
  expect_match(trouble_text(hushed(quick(fit_growth, crash))), "to 4. If the population has")
})

test_that("a cycle's trend is not given as two figures that disagree", {
  cycle <- data.frame(year = 1:10, total = c(900, 5, 8, 12, 20, 30, 45, 70, 100, 150))
  fit <- hushed(quick(fit_growth, cycle, error = "none"))
  trend <- abundance_trend(fit, 10)
  expect_true(trend$percent_lower > 0 && trend$p_decline > 0.9)
  expect_match(findings(fit)[["The trend"]], "^No steady trend over 1-10")
})
