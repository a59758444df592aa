# The slow end: awkward simulated counts, and real series.

# A two-sex herd of three ages, of which most are culled in one year, and a rough total is counted.
culled_herd <- function() {
  set.seed(2)
  stages <- paste0(rep(c("female", "male"), each = 3), 0:2)
  into <- c(2, 3, 3, 5, 6, 6)
  survival <- c(s0 = 0.85, sf = 0.85, sm = 0.75)[c(1, 2, 2, 1, 3, 3)]
  litters <- c(f0 = 0.4, f1 = 1.5, f2 = 1.7)
  n <- c(150, 100, 200, 150, 80, 80)
  totals <- sum(n)
  cull <- matrix(0, 16, 6, dimnames = list(NULL, stages))
  for (t in 1:16) {
    survivors <- vapply(1:6, function(to) sum((n * survival)[into == to]), 1)
    grown <- stats::rpois(6, survivors + (1:6 %in% c(1, 4)) * sum(n[1:3] * litters) / 2)
    cull[t, ] <- stats::rbinom(6, grown, if (t == 3) 0.65 else 0.28)
    n <- grown - cull[t, ]
    totals <- c(totals, sum(n))
  }
  born <- function(to) lesliepva::flow_birth(stages[1:3], to, paste(names(litters), "/ 2"))
  share <- function(mean) lesliepva::prior_beta(mean = mean, sd = 0.06)
  priors <- c(
    lapply(survival[!duplicated(names(survival))], share),
    lapply(log(litters), lesliepva::prior_lognormal, 0.2)
  )
  steady <- names(priors) %in% c("f0", "f1")
  vary <- ifelse(steady, list(lesliepva::rate_constant()), list(lesliepva::rate_random()))
  list(
    data.frame(year = 2001:2017, total = round(0.6 * totals * stats::rlnorm(17, 0, 0.25))),
    data.frame(year = 2001:2016, cull),
    lesliepva::life_cycle(
      lesliepva::flow_survival(stages, stages[into], names(survival)),
      born(stages[1]),
      born(stages[4]),
      vary = stats::setNames(vary, names(priors))
    ),
    do.call(lesliepva::leslie_priors, priors),
    lesliepva::obs_lognormal(lesliepva::prior_beta(mean = 0.6, sd = 0.1))
  )
}

# For each, the fitter's name and its arguments.
awkward_cases <- function() {
  set.seed(1)
  noisy <- function(n, size, cv) round(size * stats::rlnorm(n, 0, cv))
  counts <- function(year, total, ...) data.frame(year, total, ...)
  bag <- list(counts(1:55, noisy(55, 1000, 0.15), cv = 0.05), counts(1:54, noisy(54, 1500, 0.15)))
  indices <- list(
    counts(1:15, noisy(30, 1000, 0.1) / 100, site = rep(c("a", "b"), each = 15)),
    counts(1:15, 800),
    sites = "indices",
    detection = "unknown"
  )
  list(
    "bag above the stock" = list("fit_growth", bag),
    "died out" = list(
      "fit_growth",
      list(counts(c(1, 16, 29, 35, 36, 39), c(500, 120, 0, 0, 0, 0)))
    ),
    "exact three-year cycle" = list(
      "fit_growth",
      list(counts(1:24, stats::rpois(24, c(0.5, 5, 25))))
    ),
    "vole" = list(
      "fit_growth",
      list(counts(1:16, c(0, 7, 30, 0, 3, 16, 25, 2, 0, 4, 38, 9, 0, 1, 12, 27)))
    ),
    "two indices" = list("fit_growth", indices),
    "heavy cull" = list("fit_leslie", culled_herd())
  )
}

# Each is cut five years before its end, as for the forecasts.
real_series <- function(fitter, every = 1) {
  rows <- utils::read.csv(file.path(Sys.getenv("LESLIEPVA_DATA"), "forecast", "series.csv"))
  rows <- rows[rows$year <= stats::ave(rows$year, rows$series, FUN = max) - 5, ]
  each <- split(rows[c("year", "total")], rows$series)
  lapply(each[seq(1, length(each), every)], function(counts) list(fitter, list(counts)))
}

# The cost of a default fit, with some changes of coordinates switched `off`.
cost_of <- function(fitter, off = NULL, ...) {
  old <- options(lesliepva.switched_off = off)
  on.exit(options(old))
  time <- system.time(fit <- suppressWarnings(suppressMessages(fitter(..., seed = 1))))
  checks <- lesliepva::diagnose(fit)$checks
  c(
    cpu = sum(time[c("user.self", "sys.self")]),
    ess = checks$value[checks$check == "Bulk ESS"],
    converged = all(checks$pass)
  )
}

costs_of <- function(cases, off = NULL, ...) {
  one <- function(case) {
    do.call(cost_of, c(list(getExportedValue("lesliepva", case[[1]]), off), case[[2]], list(...)))
  }
  as.data.frame(do.call(rbind, lapply(cases, one)))
}

tail_race <- function() {
  harp <- stats::median(replicate(3, cost_of(our_fit("harp"))[["cpu"]]))
  spread <- function(fitter) {
    costs <- costs_of(real_series(fitter))
    c(stats::quantile(costs$cpu / harp, c(0.5, 0.9, 1)), converged = sum(costs$converged))
  }
  awkward <- costs_of(awkward_cases())
  list(
    harp_seconds = harp,
    awkward = data.frame(harp_fits = awkward$cpu / harp, awkward["converged"]),
    real = t(sapply(c("fit_growth", "fit_leslie"), spread))
  )
}

# Effective draws a CPU-second with each change switched off, over those with all on. One short
# round is run, and the real series are every tenth, as a geometric mean.
switch_race <- function() {
  control <- lesliepva::mcmc_control(retries = 0, budget = 0.25)
  rates <- function(off) {
    own <- function(study) cost_of(our_fit(study), off, control = control)
    real <- function(fitter) {
      exp(colMeans(log(costs_of(real_series(fitter, 10), off, control = control))))
    }
    costs <- cbind(
      sapply(c("harp", "totals", "stages", "precise"), own),
      cull = unlist(costs_of(awkward_cases()["heavy cull"], off, control = control)),
      sapply(c("fit_growth", "fit_leslie"), real)
    )
    costs["ess", ] / costs["cpu", ]
  }
  sapply(c("bend", "steering", "guide", "curve", "backcast"), rates) / rates(NULL)
}
