# Simulated data of every kind, and the models that they are tried in.

# Animals marked in each year but the last, followed one by one. Rates are by age class.
simulate_histories <- function(n, years, survival, detection, age = rep_len(1:2, n)) {
  first <- sample(years - 1, n, TRUE)
  histories <- 1 * outer(first, seq_len(years), `==`)
  for (i in seq_len(n)) {
    for (t in first[i]:(years - 1)) {
      class <- min(age[i] + t - first[i], length(survival))
      if (stats::runif(1) > survival[class]) {
        break
      }
      histories[i, t + 1] <- stats::rbinom(1, 1, detection[class])
    }
  }
  histories
}

herd_model <- function(timing = "after", ...) {
  life_cycle(
    flow_birth("adult", "calf", "f"),
    flow_survival("calf", c("young", "adult"), c("s0 * (1 - g)", "s0 * g")),
    flow_survival(c("young", "adult"), "adult", "s"),
    stages = c("calf", "young", "adult"),
    groups = list(older = c("young", "adult")),
    harvest_timing = timing,
    ...
  )
}

herd_sets <- function() {
  withr::local_seed(1)
  year <- 2001:2006
  seen <- simulate_histories(40, 7, c(0.6, 0.85), c(0.5, 0.6), rep(1, 40))
  seen <- seen[seen[, 1] == 1, -1]
  list(
    data_recaptures(
      simulate_histories(80, 6, c(0.6, 0.85), c(0.5, 0.6)),
      year,
      rep_len(1:2, 80),
      c("s0", "s"),
      "p",
      vary = rate_random()
    ),
    data_recoveries(
      data.frame(
        marked = c(2001, 2001, 2002, 2002, 2003),
        recovered = c(2001, NA, 2004, NA, NA),
        n = c(3, 30, 2, 25, 20)
      ),
      2001:2005,
      1,
      c("s0", "s"),
      "r"
    ),
    data_resights(
      seen[, 1:5],
      seen[, 1:5] * outer(rep_len(0:1, nrow(seen)), c(0, 0, 1, 0, 1)),
      2001,
      c("s0", "s"),
      "q",
      c(0, 0, "b")
    ),
    data_fates(
      data.frame(year = year[2:4], shot = 1:3, died = 2, lived = 20),
      c(shot = "(1 - s) * k", lived = "s")
    ),
    data_young(data.frame(year, parents = 30, young = c(9, 12, 7, 10, 14, 8)), "f", "negbin"),
    data_composition(
      data.frame(year = year[c(2, 5)], calf = 20, young = 8, adult = 70),
      c(calf = "v"),
      "after_births"
    ),
    data_harvest(
      data.frame(year = year[1:5], calf = c(2, 0, 3, 1, 2), older = c(9, 12, 8, 11, 7)),
      ~ (1 - s) * k
    ),
    data_rate(data.frame(year = 2003, estimate = 0.5, se = 0.1), ~ s0 * s)
  )
}

herd_priors <- function(...) {
  priors <- list(
    s0 = prior_beta(12, 8),
    s = prior_beta(34, 6),
    g = prior_beta(5, 5),
    f = prior_lognormal(-1.1, 0.2),
    p = prior_beta(6, 5),
    q = prior_beta(6, 4),
    r = prior_beta(3, 12),
    b = prior_beta(4, 6),
    k = prior_beta(10, 10),
    v = prior_lognormal(0, 0.2),
    p_sd = prior_gamma(4, 10),
    dispersion_young = prior_gamma(4, 10),
    initial_calf = prior_lognormal(3.5, 0.2),
    initial_young = prior_lognormal(2.5, 0.2),
    initial_adult = prior_lognormal(4.6, 0.2)
  )
  do.call(leslie_priors, utils::modifyList(priors, list(...)))
}

herd_counts <- data.frame(year = 2001:2006, total = c(150, 141, 160, 152, 149, 163))

# Pairs of a small bird, with survivors and recruits.
small_model <- function(...) {
  life_cycle(flow_survival("pairs", "pairs", "s"), flow_birth("pairs", "pairs", "f"), ...)
}

# Counts at sites whose log shares wander, with some missed.
simulate_sites <- function(
  sites,
  years,
  drift = 0,
  missed = 0.3,
  size = 200 * sites,
  count = function(x) stats::rpois(length(x), x)
) {
  steps <- matrix(stats::rnorm(sites * years, 0, drift), years)
  weights <- exp(sweep(apply(steps, 2, cumsum), 2, stats::rnorm(sites), `+`))
  total <- size * exp(cumsum(stats::rnorm(years, 0.01, 0.1)))
  table <- data.frame(
    year = 2000 + c(row(weights)),
    site = paste0("s", c(col(weights))),
    truth = c(total * weights / rowSums(weights))
  )
  table$total <- count(table$truth)
  list(counts = table[stats::runif(nrow(table)) > missed, -3], sites = table, total = total)
}
