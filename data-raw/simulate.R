# Makes the simulated stand-ins in inst/extdata. Run from the package's root, with it installed.
# Files that are there already are kept, since scripts rest on them and the generators may change.
library(lesliepva)
set.seed(2018)

save_table <- function(table, name) {
  path <- file.path("inst/extdata", paste0(name, ".csv"))
  lines <- utils::capture.output(utils::write.csv(table, row.names = FALSE, na = "", quote = FALSE))
  if (!file.exists(path)) {
    writeLines(c("# Simulated data, made by data-raw/simulate.R", lines), path)
  }
}

# Iliamna: the paper's survey effort and harvest, with made-up days, hours and counts. The seed is
# one under which the population stays near 400, as the real one did.
tables <- case_study("iliamna_tables")
surveys <- tables$effort[rep(seq_len(nrow(tables$effort)), tables$effort$surveys), ]
span <- as.numeric(as.Date(surveys$last) - as.Date(surveys$first))
date <- as.Date(surveys$first) + round(span * stats::rbeta(nrow(surveys), 3, 3))
split <- surveys$year >= 2010
design <- data.frame(
  date = date,
  hour = replace(sample(10:18, length(date), TRUE), surveys$source == "Newhalen", NA),
  pup = ifelse(split, 1, NA),
  nonpup = ifelse(split, 1, NA),
  total = ifelse(split, NA, 1)
)[order(date), ]
truth <- iliamna_priors(
  "base",
  rho = 0.06,
  psi = 0.5,
  eta = 15,
  sigma = 60,
  initial_pup = 75,
  initial_nonpup = 345,
  effect_pup = prior_normal(-2, 1),
  effect_nonpup = prior_normal(-8, 5)
)
counts <- simulate_leslie(
  design,
  tables$harvest,
  priors = truth,
  observation = obs_haulout(),
  seed = 12
)$counts
stages <- c("pup", "nonpup", "total")
save_table(cbind(counts[c("date", "hour")], round(counts[stages])), "iliamna_simulated_counts")

# Harp seals: a heavy early hunt that dwindles, and a few late pup surveys.
year <- 1946:2019
hunt <- function(peak, midpoint) {
  round(peak * stats::plogis((midpoint - year) / 8) * stats::rlnorm(length(year), 0, 0.25))
}
harvest <- data.frame(year, pup = hunt(50000, 2000), nonpup = hunt(60000, 1968))
design <- data.frame(year = c(1997, 1999, 2001, 2003, 2006, 2008, 2011, 2014), pup = 1, cv = 0.15)
truth <- harp_priors(rho = 0.05)
counts <- simulate_leslie(
  design,
  harvest,
  two_stage("before"),
  truth,
  obs_normal(),
  seed = 1
)$counts
save_table(
  data.frame(year = counts$year, pup = round(counts$pup), se = round(counts$pup_se)),
  "harp_simulated_counts"
)
save_table(harvest, "harp_simulated_harvest")

# Steller sea lions: steady growth, with both stages counted.
truth <- leslie_priors(
  delta = prior_beta(180, 20),
  kappa = prior_beta(60, 40),
  phi = prior_beta(50, 150),
  rho = 0,
  initial_pup = 2500,
  initial_nonpup = 10000
)
counts <- simulate_leslie(c(1990:1992, seq(1994, 2014, 2), 2015), priors = truth, seed = 1)$counts
save_table(
  data.frame(round(counts[c("year", "pup", "nonpup")]), cv = 0.1),
  "steller_simulated_counts"
)

# The sea lion report's design, with simulate_resight()'s default parameters.
cohort <- simulate_resight(seed = 1)
for (name in names(cohort)) {
  save_table(round(cohort[[name]], 2), paste0("resight_simulated_", name))
}

# Deer: a herd that recovers under a light cull, and is then culled harder. Deep snow sets it back.
set.seed(1995)
year <- 1995:2024
snow <- round(stats::rgamma(29, 6, 0.15))
effort <- rep(c(0.03, 0.16), c(17, 12)) * stats::rlnorm(29, 0, 0.15)
herd <- 350
cull <- numeric()
for (t in 1:29) {
  growth <- 0.35 * (1 - herd[t] / 2000) - 0.004 * (snow[t] - 40) + stats::rnorm(1, 0, 0.04)
  cull[t] <- round(effort[t] * herd[t] * exp(growth))
  herd[t + 1] <- herd[t] * exp(growth) - cull[t]
}
counts <- data.frame(year, total = round(herd * stats::rlnorm(30, 0, 0.08)), cv = 0.08)
save_table(counts[-c(6, 13, 26), ], "deer_simulated_counts")
save_table(data.frame(year = year[-30], total = cull), "deer_simulated_harvest")
save_table(data.frame(year = year[-30], snow), "deer_simulated_covariates")
