#' Fit a Bayesian matrix population model
#'
#' Fits a life cycle to counts and harvests, as a state-space model: one that tells real change in
#' the rates (process error) from error in the counts (observation error). With other `data` it is
#' an integrated population model. `fit_leslie(counts)` alone works: it takes the pup and non-pup
#' model, weak priors scaled to the data and the observation model that the columns imply, and says
#' what it assumed. `vignette("equations")` gives the model in full.
#'
#' Use it when stages are counted or hunted apart, or when you know something of survival or births.
#' For one count a year [fit_growth()] is simpler: see `vignette("which-model")`. The population is
#' always large enough to have borne its harvests. A fit that fails [diagnose()] warns.
#'
#' Totals alone cannot tell which rate made a year good. So if they are all the data, and you say
#' nothing of the rates of [two_stage()], a good year is good for all three. Give any of them a
#' prior or a `vary`, and each has years of its own; wildly swinging counts are then slow to fit.
#' [update()] and [fit_scenarios()] keep the first fit's choice.
#'
#' @param counts A data frame with `year` or `date`, and a column for each counted stage, group or
#'   `total`; or in the long form, with `stage` and `count`. It may have `se` or `cv` (`pup_se` and
#'   so on where a row counts several stages) and covariates. Years may repeat, be missing or come
#'   in any order. Zero is a count; `NA` is not. Plain synonyms (`N`, `Pups`) and confidence limits
#'   are understood, and a column called `harvest` or `catch` is the harvest if no other is given.
#'   Any table may also be the path of a file, which [read_counts()] then reads.
#' @param harvest `NULL`, or a data frame with `year`, a column for each harvested stage or group
#'   (or `stage` and `count`), and optionally `source`, such as a village or fleet. A year's harvest
#'   leaves between that year's census and the next. A year that a source does not report is
#'   missing, not zero.
#' @param model A [life_cycle()], such as [two_stage()].
#' @param priors `NULL`, or a set from [leslie_priors()], which also lists the parameters.
#' @param observation One of the [observation_models]. `NULL` means normal if there are SEs, and
#'   otherwise lognormal; zeros with no CVs make it negative binomial.
#' @param missing_harvest `"joint"`: each missing harvest (and covariate) is an unknown that takes
#'   one of its source's reported values, so fill it in yourself if those have a trend.
#'   `"resample"`: they are redrawn all at once, ignoring the
#'   likelihood, as Boveng et al. (2018) did; that is not an exact posterior and biases harvest
#'   low. `"zero"`: missing harvests are zero.
#' @param control Settings from [mcmc_control()].
#' @param seed A whole number, or `NULL` to take one from R's generator.
#' @param years The whole numbers from the model's first year to its last. By default they run from
#'   the first year of any data to the last count or one past the last harvest or rate datum.
#' @param rate_data `NULL`, or a data frame of direct data on rates: `rate`, `year`, and either
#'   `estimate` with `se` or `successes` with `trials`.
#' @param covariates `NULL`, or a data frame with `year` and the covariates of any
#'   [rate_covariates()], for every year but the last. A missing number is an unknown, normal with
#'   that covariate's mean and SD.
#' @param harvest_totals What a harvest's total means beside its parts, such as `total` beside `pup`
#'   or a source called "Total". `"include"`: it includes them, and whatever is left over was not
#'   classified. `"extra"`: it is further animals. By default a total includes its parts, and is an
#'   error if they should add up to it and do not.
#' @param year_start A whole number from 1 to 12: the month in which the year starts, for counts
#'   with dates. Surveys on both sides of New Year need it. With 7, January 2006 belongs to 2005.
#' @param max_cv A number: any larger CV is an error, since it is probably a percentage.
#' @param data `NULL`, or a list of [data sets][data_sets] on mark-recapture, broods, composition or
#'   harvest at age. With these `counts` may be left out; leave out `model` too for the rates alone.
#' @param demographic `TRUE` for demographic stochasticity: chance in each birth, death and arrival,
#'   which matters below a few hundred animals. Numbers follow a smooth law with the mean and
#'   variance of Poisson births and multinomial survival. Projections are then in whole animals.
#' @param count_timing When counts were made, if not at the census: `"before_births"`,
#'   `"after_births"`, `"before_harvest"` or `"after_harvest"`. Give one for all, some named by
#'   stage, or the name of a column that holds them (with `"census"` for the rest). They refer to
#'   the births and harvest of the count's own year, which lie between its census and the next. The
#'   births come after that year's survival.
#' @param sites What a column of sites means: see [sites]. `"drift"` or `"constant"` for parts of
#'   the population, whose shares drift or do not (or one of those for each stage, by name);
#'   `"repeats"` for repeat counts of the whole; or `"indices"` for counts of the whole with their
#'   own detection.
#' @param site_groups `NULL`, or a named list of sites: complexes that are sometimes counted whole,
#'   and regions to report on.
#' @param site_column The name of the column of sites, if it is not plain.
#' @param error The observation error: `"estimated"`, `"given"` (by `se` or `cv`) or `"none"`. By
#'   default it is given where the counts have one, and estimated for the rest. `"none"` is a CV of
#'   0.1%.
#' @param detection The detection probability, or sightability, which is the count as a share of the
#'   population: a number or a [prior][priors]; or `"unknown"` for an index. Only a harvest can put
#'   an index on a scale of animals, and weakly.
#' @param capacity How the carrying capacity moves: `"fixed"`, or any of `"trend"` (a lasting rise
#'   or fall), `"walk"` (a random walk) and a formula in the `covariates`, as in
#'   `list("trend", ~snow)`. By default it may have a trend, which the data weigh against
#'   regulation; but it is fixed if you choose the form of growth, or give a prior on the strength
#'   of density dependence. A fixed capacity makes every decline level off.
#' @param by `NULL`, or the name of a column of separate [populations], to fit each on its own.
#' @param hunt `NULL`, or the names of the rates that are the hunt, such as `h` in a survival of
#'   `(1 - h) * s`. [harvest_none()] then stops it, and a quota or a rate takes its place. Its
#'   timing is read from the flows that it scales, and must be that of any `harvest`.
#' @param survival A number from 0 to 1: yearly adult survival. A model of growth alone needs it for
#'   `demographic = TRUE`, to tell births from deaths.
#' @return A fit of class `leslie_fit`: plain R data that [saveRDS()] keeps whole. See
#'   [abundance()], [growth_rate()], [project_population()], [diagnose()], [plot.lesliepva_fit()]
#'   and [fit_methods].
#' @references Boveng, P. L., Ver Hoef, J. M., Withrow, D. E. and London, J. M. (2018). A Bayesian
#'   analysis of abundance, trend, and population viability for harbor seals in Iliamna Lake,
#'   Alaska. *Risk Analysis* 38, 1988-2009. \doi{10.1111/risa.12988}
#' @concept state-space model
#' @concept integrated population model
#' @concept stage-structured model
#' @concept process error
#' @concept observation error
#' @concept demographic stochasticity
#' @concept detection probability
#' @concept sightability
#' @family fitting and simulation
#' @examples
#' d <- case_study("harp_simulated")
#' fit <- fit_leslie(d$counts, d$harvest, two_stage("before"), harp_priors(), seed = 1)
#' fit
#' tail(abundance(fit))
#' @export
fit_leslie <- function(
  counts = NULL,
  harvest = NULL,
  model = two_stage(),
  priors = NULL,
  observation = NULL,
  missing_harvest = "joint",
  control = mcmc_control(),
  seed = NULL,
  years = NULL,
  rate_data = NULL,
  covariates = NULL,
  harvest_totals = NULL,
  year_start = NULL,
  max_cv = 2,
  data = NULL,
  demographic = FALSE,
  count_timing = NULL,
  sites = NULL,
  site_groups = NULL,
  site_column = NULL,
  error = NULL,
  detection = NULL,
  capacity = NULL,
  survival = NULL,
  hunt = NULL,
  by = NULL
) {
  if (missing(model) && is.null(counts)) {
    model <- NULL
  }
  fit_call("leslie", call_inputs(fit_leslie), by, control, seed)
}
