test_that("the engine's screen gives posterior's own figures", {
  withr::local_seed(1)
  chain <- function(phi) as.vector(replicate(4, stats::filter(rnorm(500), phi, "recursive")))
  draws <- cbind(
    chain(0),
    chain(0.9),
    chain(-0.5),
    exp(chain(0.99)),
    round(chain(0.5)),
    chain(0) * rep(1:4, each = 500)
  )
  screen <- screen_draws(draws, letters[1:6], mcmc_control())
  for (measure in colnames(screen)) {
    figure <- getExportedValue("posterior", measure)
    expect_equal(
      unname(screen[, measure]),
      suppressWarnings(apply(draws, 2, function(x) figure(matrix(x, 500)))),
      tolerance = 1e-8
    )
  }
})

test_that("a fit that fails warns, naming the variable and what to try", {
  short <- mcmc_control(warmup = 30, draws = 40, max_treedepth = 1)
  expect_warning(
    fit <- quietly(fit_leslie(few_counts, control = short, seed = 1)),
    "R-hat: [0-9.]+ for \\w+.*draws",
    class = "lesliepva_warning_convergence"
  )
  found <- diagnose(fit)
  expect_false(found$ok)
  expect_match(found$checks$advice[found$checks$check == "Tree-depth hits"], "max_treedepth")
  expect_output(print(fit), "NOT CONVERGED")
  expect_false(diagnose(quick(fit_leslie, few_counts, control = mcmc_control(1, 0, 1)))$ok)
})

test_that("any divergence is counted, and more than 0.1% fail", {
  fit <- example("logistic")
  fit$sampler$divergent[1:16] <- 1
  expect_identical(diagnose(fit)[c("ok", "divergent")], list(ok = TRUE, divergent = 16L))
  fit$sampler$divergent[17] <- 1
  expect_false(diagnose(fit)$ok)
})

test_that("a slowly changing energy fails E-BFMI", {
  fit <- example("logistic")
  fit$sampler$energy <- sin(seq_len(4000) / 20)
  expect_identical(subset(diagnose(fit)$checks, !pass)$check, "E-BFMI")
})
