test_that("either census gives the same growth rate, from the builder or from blocks", {
  lambda <- function(x) eigen_analysis(x)$lambda
  survive <- block_survival(c(0.5, 0.9, 0.9))
  breed <- block_birth("adult", "young", 0.4)
  stages <- c("young", "yearling", "adult")
  matrices <- list(
    leslie_matrix(c(0.5, 0.9), c(0, 0.4), "pre"),
    leslie_matrix(c(0.5, 0.9), c(0, 0.4), "post"),
    compose_blocks(survive, block_ageing(), breed, stages = stages),
    compose_blocks(breed, survive, block_ageing(), stages = stages)
  )
  expect_near(lapply(matrices, lambda), 1.068466, 1e-6)
  expect_near(
    lapply(matrices, function(x) eigen_analysis(x)$net_reproductive_rate),
    0.5 * 0.9 * 0.4 / 0.1,
    1e-9
  )
  expect_refusal(leslie_matrix(0.5, 1), "argument", "census")
})

test_that("builders put each number in its place", {
  expect_equal(
    stage_matrix(c(0.6, 0.9), 0.25, c(0, 2)),
    rbind(c(0.45, 2), c(0.15, 0.9)),
    ignore_attr = TRUE
  )
  both <- two_sex_matrix(c(0.6, 0.9), c(0.5, 0.8), c(0, 1), female_share = 0.4)
  expect_equal(
    both,
    rbind(c(0, 0.4, 0, 0), c(0.6, 0.9, 0, 0), c(0, 0.6, 0, 0), c(0, 0, 0.5, 0.8)),
    ignore_attr = TRUE
  )
  expect_equal(eigen_analysis(both)$net_reproductive_rate, 0.6 * 0.4 / 0.1)
  moved <- compose_blocks(
    block_movement("north", "south", 0.3),
    block_survival(c(south = 0.5)),
    stages = c("north", "south")
  )
  expect_equal(moved, rbind(c(0.7, 0), c(0.15, 0.5)), ignore_attr = TRUE)
  expect_refusal(compose_blocks(block_survival(1.2), stages = "a"), "argument", "share")
})

test_that("a fished stock settles at its closed form, and deaths are catch plus natural deaths", {
  fishing <- c(0, 0.1, 0.3)
  stock <- fishery_matrix(0.2, fishing)
  last <- project_population(stock, 200, initial = c(0, 0, 0), recruitment = 1000, n = 1)$mean[
    201,
    1:3
  ]
  expect_near(last, 1000 * c(1, exp(-0.2), exp(-0.5) / (1 - exp(-0.5))), 1e-8)
  expect_equal(sum(baranov_catch(last, 0.2, fishing) + baranov_catch(last, fishing, 0.2)), 1000)
})

test_that("collapsing keeps growth and structure, even with stages that are never reached", {
  full <- leslie_of(c(0, 0.3, 1, 1.2), c(0.5, 0.7, 0.8, 0.6))
  small <- eigen_analysis(collapse_stages(full, list(1, 2:3, 4)))
  expect_equal(small$lambda, eigen_analysis(full)$lambda)
  expect_equal(
    small$stable_stage,
    as.vector(rowsum(eigen_analysis(full)$stable_stage, c(1, 2, 2, 3)))
  )
  expect_message(
    merged <- collapse_stages(leslie_of(c(0.5, 1, 1, 1), c(0.5, 0, 0.5)), list(1, 2, 3:4)),
    "reducible"
  )
  expect_true(all(is.finite(merged)))
  expect_equal(
    eigen_analysis(merged)[c("lambda", "irreducible")],
    list(lambda = 1, irreducible = FALSE)
  )
  expect_refusal(collapse_stages(full, list(1, 2:3)), "argument", "groups")
})

test_that("rates must be arithmetic, and stages known", {
  expect_refusal(flow_survival("a", "b", "system('ls')"), "argument", "arithmetic")
  expect_refusal(life_cycle(flow_birth("a", "b", "f"), stages = "a"), "argument", "b")
  expect_refusal(two_stage(vary = list(gamma = rate_constant())), "argument", "gamma")
  expect_output(print(two_stage("before")), "c \\* phi.*\\(n - h\\)")
})
