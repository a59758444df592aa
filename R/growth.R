#' Fit one unstructured population
#'
#' A state-space model for a single column of counts, of any species: it tells real change in the
#' population from error in the counts (observation error). Each year's growth depends on abundance
#' (density dependence), on any covariates and on chance (process error, or environmental
#' stochasticity); then the harvest is taken. `fit_growth(counts)` alone works, and says what it
#' assumed. `vignette("land-mammals")` has four examples.
#'
#' @section Forms of growth:
#' The log of the yearly growth factor, at abundance N, is
#'
#' | `form` | | Suits |
#' | --- | --- | --- |
#' | `"constant"` | `r` | a population far from any limit |
#' | `"gompertz"` | `-b log(N / K)` | forecasts, but not advice: growth is unbounded as N falls |
#' | `"ricker"` | `(1 - N / K) r` | populations that can overshoot and crash |
#' | `"beverton_holt"` | `-log(exp(-r) + (1 - exp(-r)) N / K)` | those that level off smoothly |
#' | `"theta_logistic"` | `(1 - (N / K)^theta) r` | long-lived species, slowed only near K |
#' | `"average"` | `growth - b ((N / U)^theta - 1) / theta` | any, when the form is not known |
#'
#' `r` is the intrinsic growth rate, that of a population when rare, and `K` the carrying capacity.
#' The default, `"average"`, holds the other forms within it and averages over them by how well each
#' fits. `growth` is growth at the usual abundance U, and `b` is how much of a departure from there
#' is made good in a year. It is constant growth when `b` is near 0, Gompertz when `theta` is near
#' 0, and Ricker when `theta` is 1. Its `r` and `K` are worked out from the rest. It alone lets a
#' population decline even when rare, and `K` is then 0. Far above U its curve stops steepening: the
#' slope against `log(N)` is never more than `b + 2`. Otherwise a boom in an uncounted year could
#' crash to nothing, and explain any zeros that follow.
#'
#' @section Default priors:
#' Here h is the growth that would just make good the usual harvest, or 0 with no harvest.
#'
#' * `capacity_trend`, the lasting yearly change in the log of the carrying capacity: exactly 0 with
#'   a chance of a quarter, and otherwise as likely down as up. Half of the prior is within 2% a
#'   year, and 95% within 12%. So a steady decline is taken to last, unless the counts level off.
#' * `growth`: Student's t about that trend, since a population that keeps up with its capacity
#'   grows as that does. The scale is 0.02 + h / 2, and more where regulation is strong. With a
#'   fixed capacity it is about 0, with scale 0.04 + h / 2. A harvest widens this prior and does not
#'   raise it, since being hunted is no evidence of being able to bear it.
#' * `b`: lognormal about 0.08 + h, log SD 1.5. Short, noisy series overstate regulation, so the
#'   prior leans to little. Under logistic growth at the maximum sustainable yield, `b` is h.
#'   So a heavily hunted population is taken to have more to give when it is reduced. If it is
#'   still growing unchecked, that overstates the quota: try `form = "constant"`.
#' * `lambda_ar`: normal about 0.2 with SD 0.25 in the averaged form, since good and bad years more
#'   often come in runs than in turn.
#' * `theta`: lognormal about 0.6, log SD 0.8. That lies between Gompertz and Ricker, and keeps
#'   growth bounded when rare.
#' * `lambda_sd`, the process error: lognormal about 0.2, log SD 1. Years differ by a few percent in
#'   whales, and severalfold in grouse.
#' * `r`: lognormal about 0.2, log SD 1, which runs from whales (0.03) to hares (1.4).
#' * `K`: lognormal about the largest count, log SD 1.
#'
#' In the Gompertz form `b` is centred on 0.2, and in the theta-logistic `theta` on 1. Constant `r`
#' is Student's t about h with scale 0.1 + h / 2. [leslie_priors()] has the rest, and
#' `vignette("performance")` shows how well the defaults forecast real populations.
#'
#' @inheritParams fit_leslie
#' @param counts A data frame with `year` or `date`, the count as `total` (or `count`, `N`,
#'   `estimate` and the like), and optionally `se` or `cv`; or the path of a file. Zero is a count.
#' @param harvest `NULL`, or a data frame of `year` and the number taken, with an optional `source`;
#'   or a path. A year's harvest leaves between that year's count and the next.
#' @param covariates `NULL`, or a data frame of `year` and things that may drive growth from that
#'   year to the next. Missing numbers are treated as unknowns.
#' @param form Text: one of the forms below. By default `"average"`; but `"theta_logistic"` if
#'   `priors` names `r` or `K`.
#' @param formula A one-sided formula in the columns of `covariates`. By default, all of them.
#' @param heavy_tails `TRUE` to allow rare extreme years, as in [rate_random()]. By default
#'   the averaged form does, and the others do not.
#' @param autocorrelated `TRUE` to let process error be autocorrelated, so that good and bad years
#'   come in runs. By default the averaged form does, and the others do not.
#' @param interaction `TRUE` to let the covariates change the strength of density dependence.
#' @param priors `NULL`, or a set from [leslie_priors()], with the names below.
#' @param harvest_timing `"after"` the year's growth, or `"before"` it.
#' @param observation `NULL`, or one of the [observation_models] in place of `detection` and the law
#'   that the counts imply.
#' @return A fit, which works wherever one from [fit_leslie()] does. Its one stage is `total`, and
#'   its one rate, `lambda`, is each year's growth factor before harvest. See also
#'   [forecast_counts()] and [reference_points()].
#' @concept state-space model
#' @concept process error
#' @concept observation error
#' @concept environmental stochasticity
#' @concept density dependence
#' @concept detection probability
#' @concept sightability
#' @concept surplus production model
#' @concept count-based population viability analysis
#' @family fitting and simulation
#' @examples
#' d <- case_study("deer_simulated")
#' fit <- fit_growth(d$counts, d$harvest, seed = 1)
#' fit
#' harvest_for_risk(fit, risk = 0.1, threshold = 400, years = 20, seed = 1)
#' @export
fit_growth <- function(
  counts,
  harvest = NULL,
  covariates = NULL,
  form = NULL,
  formula = NULL,
  error = NULL,
  detection = NULL,
  heavy_tails = NULL,
  autocorrelated = NULL,
  interaction = FALSE,
  priors = NULL,
  harvest_timing = "after",
  observation = NULL,
  missing_harvest = "joint",
  control = mcmc_control(),
  seed = NULL,
  years = NULL,
  harvest_totals = NULL,
  year_start = NULL,
  max_cv = 2,
  count_timing = NULL,
  sites = NULL,
  site_groups = NULL,
  site_column = NULL,
  capacity = NULL,
  demographic = FALSE,
  survival = NULL,
  by = NULL
) {
  check_given(counts)
  fit_call("growth", call_inputs(fit_growth), by, control, seed)
}

# The arguments of fit_leslie() that those of fit_growth() stand for.
growth_arguments <- function(inputs) {
  priors <- check_priors(inputs$priors)
  form <- inputs$form %||% if (any(c("r", "K") %in% names(priors))) "theta_logistic" else "average"
  form <- check_choice(form, names(growth_forms), "form")
  # Covariates act on the capacity or on growth, unless a formula asks for both.
  free <- !is.null(inputs$covariates) && is.null(capacity_formula(inputs$capacity))
  formula <- inputs$formula %||% if (free) ~.
  vary <- new_variation(
    "linked",
    if (!is.null(formula)) formula_text(formula),
    TRUE,
    inputs$autocorrelated %||% (form == "average"),
    density = if (form != "constant") "total",
    interaction = inputs$interaction,
    heavy_tails = inputs$heavy_tails %||% (form == "average")
  )
  vary$growth <- form
  inputs$model <- exponential_growth(inputs$harvest_timing, vary)
  inputs$model$labels <- c(lambda = "Yearly growth")
  with_defaults(inputs, fit_leslie)
}
