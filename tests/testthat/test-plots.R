drawn <- function(plot) {
  testthat::expect_no_warning(built <- ggplot2::ggplot_build(plot))
  built$data
}

test_that("every plot of every fit builds", {
  shared <- c("priors", "traces", "predictive", "residuals")
  cases <- list(
    list(haulout_fit(), c("abundance", "rates", "density", "effects", "growth", "trend", shared)),
    list(example("logistic"), c("abundance", "growth", "trend", shared)),
    list(example("resight"), c("curves", "histories", shared))
  )
  for (case in cases) {
    for (type in case[[2]]) {
      expect_gt(nrow(do.call(rbind, lapply(drawn(plot(case[[1]], type)), `[`, "PANEL"))), 1)
    }
  }
  expect_refusal(plot(example("logistic"), "effects"), "argument", "type")
})

test_that("the abundance plot shows the summaries, the counts and the harvest", {
  plot <- plot(haulout_fit())
  layers <- drawn(plot)
  expect_setequal(layers[[2]]$y, abundance(haulout_fit())$median)
  expect_setequal(
    layers[[3]]$y,
    c(haulout_fit()$observations$count, fitted_harvest(haulout_fit())$mean)
  )
  expect_match(plot$labels$caption, "^Simulated data")
  expect_equal(unique(drawn(plot(example("logistic"), final_year = 2030))[[4]]$xintercept), 2021)
})

test_that("projections, priors and life cycles plot", {
  future <- project_population(haulout_fit(), 20, seed = 1)
  expect_equal(
    drawn(plot(future, "risk", threshold = 300))[[1]]$y,
    quasi_extinction(future, 300)$probability
  )
  expect_equal(10^drawn(plot(future, threshold = 50))[[5]]$yintercept, 50)
  curve <- drawn(plot(prior_beta(2, 5)))[[2]]
  expect_equal(curve$y, dbeta(curve$x, 2, 5))
  expect_setequal(drawn(plot(two_stage()))[[2]]$label, c("kappa", "delta", "phi"))
  expect_identical(plot(two_stage())$layers[[2]]$aes_params$fill, "white")
  expect_equal(drawn(plot(prior_fixed(3)))[[1]]$label, "Prior ~ fixed at 3")
})
