#' Carrying capacity and the greatest sustainable yield
#'
#' For any fit with density dependence: how many animals the habitat holds, the largest harvest that
#' could be taken for ever, and where the population stands now.
#'
#' These are for a run of typical years, with no good or bad ones. In real years a quota as large as
#' the greatest yield sooner or later ruins the population, so treat it as a ceiling, and set quotas
#' with [harvest_for_risk()]. Counts that never came near the limit, or never left it, cannot tell
#' these figures, and a message then says so.
#'
#' @param fit A fit from [fit_growth()], [fit_leslie()] or [fit_logistic()].
#' @param share Numbers named by stage or group: the relative size of each one's harvest rate. By
#'   default the stages harvested in the fit, or all, bear the same rate.
#' @param level A number: the mass of the intervals.
#' @param draws `TRUE` for a matrix of draws by quantities.
#' @return A data frame with `median`, `lower` and `upper` for each `quantity`:
#'
#'   * `K`, the total at which an unharvested population stays. It is 0 in draws where the
#'     population shrinks even when rare, and `Inf` where nothing stops it within 10,000 times its
#'     present size.
#'   * `msy`, the greatest sustainable yield, in animals a year.
#'   * `abundance_at_msy`, the total that gives it, and `rate_at_msy`, the share to take.
#'   * `depletion`, the last total over `K`.
#'
#'   `determined` is `FALSE` where the data cannot tell: the interval spans more than a factor of
#'   five, or the fit has learned next to nothing about density dependence.
#' @examples
#' d <- case_study("deer_simulated")
#' reference_points(fit_growth(d$counts, d$harvest, seed = 1))
#' @export
reference_points <- function(fit, share = NULL, level = 0.95, draws = FALSE) {
  fit <- check_fit(fit, count_kinds)
  population <- need_total(as_population(need_scale(fit)))
  if (!has_density(population$model)) {
    problem <- paste(
      "This fit has no density dependence, so it has no",
      "carrying capacity or greatest yield."
    )
    abort("argument", problem, "Refit with some, as {.fn fit_growth} does by default.")
  }
  rule <- harvest_rate(harvest_split(share, population, "rate"))
  input <- engine_scenario(new_scenario(
    typical_year(population),
    1,
    harvest = rule,
    seed = 1,
    demographic = FALSE
  ))
  values <- matrix(
    engine("reference_points", input, label = "Searching")$values,
    ncol = 4,
    byrow = TRUE
  )
  values <- cbind(values, rowSums(population$start) / values[, 1])
  colnames(values) <- c("K", "msy", "abundance_at_msy", "rate_at_msy", "depletion")
  if (check_flag(draws)) {
    return(values)
  }
  quantiles <- function(level) {
    t(apply(values, 2, stats::quantile, 0.5 + c(0, -1, 1) * level / 2, type = 1, names = FALSE))
  }
  table <- frame(
    quantity = colnames(values),
    named(frame(quantiles(check_level(level))), c("median", "lower", "upper"))
  )
  usual <- quantiles(0.95)
  table$determined <- (usual[, 3] / usual[, 2] <= 5) %in% TRUE & learned_density(fit)
  inform(c(
    if (!all(table$determined)) {
      sprintf(
        "The data cannot tell %s: do not manage by these figures alone.",
        toString(table$quantity[!table$determined])
      )
    },
    if (mean(values[, "K"] == 0) > 0.025) {
      sprintf(
        "In %.0f%% of the draws the population shrinks even when rare, and bears no harvest.",
        100 * mean(values[, "K"] == 0)
      )
    }
  ))
  new_result(table, "meanings", meanings = reference_meanings)
}

reference_meanings <- c(
  "Carrying capacity",
  "Greatest yearly yield",
  "Total that gives it",
  "Share taken to get it",
  "Last total over capacity"
)

learned_density <- function(fit) {
  shifts <- prior_shift(fit)
  verdicts <- shifts$verdict[grepl("^(rho|b|K)$|_density$", shifts$parameter)]
  length(verdicts) == 0 || any(verdicts != "mostly prior")
}

# The population with one fitted year, whose rates or predictors are the means over all of them.
typical_year <- function(population) {
  average <- function(x) matrix(rowMeans(x))
  population$rates <- lapply(population$rates, average)
  population$drivers <- lapply(population$drivers, function(driver) {
    driver$predictor <- average(driver$predictor) +
      driver$noise$walk * driver$noise$sd * driver$noise$last
    if (!is.null(driver$regulation)) {
      driver$regulation$strength <- engine_table(average(matrix(
        driver$regulation$strength$values,
        nrow(driver$predictor)
      )))
    }
    driver
  })
  population$years <- population$years[1]
  population
}
