seen <- rbind(c(0, 0, 0, 0), c(1, 0, 1, 0), c(0, 1, NA, 1), c(1, 1, 1, 1), c(1, 0, NA, NA))
young <- rbind(c(0, 0, 0, 0), c(0, 0, 1, 0), c(0, 0, NA, 0), c(1, 0, 0, 1), c(0, 0, NA, NA))
truth <- list(mean_lifetime = 5, shape = 1.4, mu_r = 0.7, sigma_r = 0.6)

# The integral of f(d, r) times one animal's likelihood, year by year.
brute_force <- function(i, form, f = function(d, r) 1) {
  chance <- function(x, p) prod(dbinom(x, 1, p), na.rm = TRUE)
  records <- function(d, r) {
    chance(seen[i, ], 0.6 * (1:4 <= d)) *
      chance(young[i, ], 0.3 * (1:4 > r) * if (form == "joint") seen[i, ] else 1)
  }
  ends <- c(0:4, Inf)
  cell <- function(a, b) {
    inner <- function(r) {
      from <- if (form == "joint") ends[a] else max(ends[a], r)
      if (from >= ends[a + 1]) {
        0
      } else {
        integrate(
          function(d) f(d, r) * dweibull(d, 1.4, 5 / gamma(1 + 1 / 1.4)),
          from,
          ends[a + 1],
          rel.tol = 1e-10
        )$value
      }
    }
    records(a - 0.5, b - 0.5) *
      integrate(
        function(r) dlnorm(r, 0.7, 0.6) * vapply(r, inner, 1),
        ends[b],
        ends[b + 1],
        rel.tol = 1e-10
      )$value
  }
  sum(outer(1:5, 1:5, Vectorize(cell)))
}

for (form in c("joint", "original")) {
  test_that(paste("summing out equals brute-force integration:", form), {
    priors <- c(truth, psi = 0.6, named(0.3, if (form == "joint") "q" else "p"))
    fit <- sample_priors(plan_of("resight", seen, young, form, priors, "weibull"), 4000, 1L)
    whole <- vapply(1:5, brute_force, 1, form)
    expect_equal(pointwise_log_lik(fit)[1, 1, ], log(whole), tolerance = 1e-7)
    expect_equal(
      animal_lives(fit)$p_alive,
      vapply(1:5, brute_force, 1, form, function(d, r) d >= 4) / whole,
      tolerance = 1e-7
    )
    times <- animal_lives(fit, n = 4000, draws = TRUE)
    expect_near(
      colMeans(times$lifetime),
      vapply(1:5, brute_force, 1, form, function(d, r) d) / whole,
      4 * apply(times$lifetime, 2, sd) / sqrt(4000)
    )
    expect_near(
      colMeans(times$recruitment),
      vapply(1:5, brute_force, 1, form, function(d, r) r) / whole,
      4 * apply(times$recruitment, 2, sd) / sqrt(4000)
    )
  })

  test_that(paste("gradients match finite differences:", form), {
    expect_gradient(plan_of("resight", seen, young, form))
    expect_gradient(plan_of(
      "resight",
      seen,
      young,
      form,
      NULL,
      "weibull",
      "year",
      "estimated",
      birth_year = c(0, 0, 1, 1, 2)
    ))
  })
}

test_that("the richer model recovers a simulated truth, and gives survival priors", {
  d <- simulate_resight(
    1500,
    15,
    mean_lifetime = 9,
    mu_r = 1.4,
    psi = 0.7,
    q = 0.5,
    sigma_r = 0.3,
    shape = 1.5,
    seed = 1
  )
  fit <- quietly(fit_resight(
    d$seen,
    d$young,
    priors = list(mean_lifetime = prior_gamma(2, 0.2)),
    lifetime = "weibull",
    recruitment_sd = "estimated",
    seed = 1
  ))
  table <- summary(fit)
  expect_near(table$mean, c(9, 1.5, 1.4, 0.3, 0.5, 0.7), 3.5 * table$sd)
  first_year <- prior_moments(survival_priors(fit)$kappa)
  expect_near(first_year[1], pweibull(1, 1.5, 9 / gamma(1 + 1 / 1.5), FALSE), 3.5 * first_year[2])
  lives <- animal_lives(fit)
  expect_near(
    mean(lives$lifetime_lower < d$truth$lifetime & d$truth$lifetime < lives$lifetime_upper),
    0.95,
    0.02
  )
})

long <- data.frame(
  animal = rep(c("a", "b"), c(4, 3)),
  birth_year = rep(c(2000, 2001), c(4, 3)),
  year = c(2001:2002, 2004:2005, 2002, 2004:2005),
  status = c("seen", "not seen", "with young", "not seen", "Seen", "not seen", "seen")
)

test_that("a long table with cohorts and a missed year equals its matrices", {
  wide <- plan_of(
    "resight",
    rbind(c(1, 0, NA, 1, 0), c(1, NA, 0, 1, NA)),
    rbind(c(0, 0, NA, 1, 0), c(0, NA, 0, 0, NA))
  )
  plan <- plan_of("resight", long)
  expect_equal(probe_plan(plan)$log_density, probe_plan(wide)$log_density)
  expect_match(plan$description$assumptions, "no survey in 2003", all = FALSE)
  sightings <- plan_of("resight", long[long$status != "not seen", ])
  expect_identical(sightings$spec, plan$spec)
  expect_match(sightings$description$assumptions, "only sightings", all = FALSE)
})

test_that("impossible records are refused, naming the animal", {
  expect_refusal(fit_resight(seen, replace(young, 1, 1)), "data", "\"1\"", "age 1")
  expect_refusal(fit_resight(replace(seen, 2, 7), young), "data", "\"2\"")
  expect_refusal(fit_resight(long[c(1:7, 6), ]), "data", "\"b\"", "two rows")
  expect_refusal(
    fit_resight(transform(long, year = replace(year, 5, 1999))),
    "data",
    "\"b\"",
    "before its birth"
  )
  expect_refusal(fit_resight(transform(long, status = "maybe")), "data", "row 1", "maybe")
  expect_refusal(fit_resight(seen, young[-1, ]), "data", "same animals")
})
