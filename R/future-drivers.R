# What drives each rate that varies on a link scale, so that its future years can be made anew:
#   predictor    draws by fitted years (or one column), without regulation or deviations
#   noise        the link, and each draw's law of deviations and last one
#   regulation   if any, with the `sizes` that it answered to
#   covariates   if any: the formula, scaling, data and design, the rows known `ahead`, and draws of
#                the `centre` and `effects`, and of the `strength` and `interactions`
#   first        if the first future year's rate was fitted: its `predictor` and `strength`

link_functions <- list(
  logit = list(apply = stats::qlogis, inverse = stats::plogis),
  log = list(apply = log, inverse = exp)
)

effect_columns <- function(fit, name) {
  columns <- fit$parameters[[name]]$columns
  if (!is.null(columns)) draw_matrix(fit, columns)
}

rate_driver <- function(fit, rate, years = step_years(fit)) {
  vary <- fit$model$vary[[rate]]
  links <- fit$rate_links[[rate]]
  part <- function(suffix, wanted) {
    if (wanted) draw_vector(fit, paste0(rate, "_", suffix)) else numeric(n_draws(fit))
  }
  centre <- draw_vector(fit, links$centre)
  terms <- list(
    centre = if (is.null(vary$growth)) link_functions[[links$link]]$apply(centre) else centre,
    effects = effect_columns(fit, paste0(rate, "_effect")),
    strength = if (!is.null(vary$density)) draw_vector(fit, links$regulation$strength),
    interactions = effect_columns(fit, paste0(rate, "_interaction"))
  )
  driver <- list(predictor = terms$centre + fitted_effects(fit, links, terms$effects, years))
  driver$covariates <- covariate_driver(terms, vary$formula, links)
  if (!is.null(vary$density)) {
    strength <- terms$strength + fitted_effects(fit, links, terms$interactions, years)
    driver$regulation <- regulation_draws(fit, rate, strength)
    # As large as they were beside that year's capacity.
    driver$sizes <- draw_matrix(fit, indexed(vary$density, years)) /
      exp(capacity_shifts(fit, years) %||% 0)
  }
  driver$noise <- list(
    link = links$link,
    sd = part("sd", vary$random),
    correlation = part("ar", vary$autocorrelated),
    last = numeric(n_draws(fit)),
    heavy = isTRUE(vary$heavy_tails),
    walk = isTRUE(vary$walk),
    partners = partner_draws(fit, rate)
  )
  if (vary$autocorrelated || isTRUE(vary$walk) || max(years) == max(fit$years)) {
    driver$noise$last <- rate_deviations(driver, rate_draws(fit, rate, years))[, length(years)]
  }
  driver
}

# The rates of the last fitted year that its own data tell of, with any that go with those.
known_rates <- function(fit) {
  read <- unlist(lapply(all_parts(fit), rates_read_in, max(fit$years)))
  partners <- unlist(Filter(function(set) any(set %in% read), partner_sets(fit$model)))
  varying <- names(Filter(function(vary) vary$kind != "constant", fit$model$vary))
  intersect(varying, if (max(fit$years) %in% rate_years(fit)) c(read, partners))
}

# A known rate's driver, whose first future year is the fitted one.
known_driver <- function(fit, rate) {
  driver <- rate_driver(fit, rate)
  whole <- rate_driver(fit, rate, fit$years)
  last <- function(x) matrix(x, n_draws(fit))[, length(x) / n_draws(fit), drop = FALSE]
  driver$noise$last <- whole$noise$last
  driver$first <- list(
    predictor = last(whole$predictor),
    strength = if (!is.null(whole$regulation)) last(whole$regulation$strength$values)
  )
  driver
}

# Draws by years of a random rate's deviations, in SDs.
rate_deviations <- function(driver, fitted) {
  expected <- drop(driver$predictor) +
    if (is.null(driver$regulation)) 0 else pressure(driver$regulation, driver$sizes)
  deviations <- (link_functions[[driver$noise$link]]$apply(fitted) - expected) / driver$noise$sd
  replace(deviations, !is.finite(deviations), 0)
}

# One rate as the engine's projections take it. `covariates` are those of the future years, if
# given.
engine_future_rate <- function(population, rate, covariates = NULL) {
  driver <- population$drivers[[rate]]
  first <- population[["first"]][[rate]]
  planned <- planned_effects(driver[["covariates"]], covariates)
  if (
    is.null(driver) ||
      !(!is.null(planned) ||
        any(driver$noise$sd > 0) ||
        rate %in% regulated_rates(population$model))
  ) {
    return(list(
      fitted = engine_table(population$rates[[rate]]),
      planned = if (!is.null(first)) engine_table(first),
      known = !is.null(first)
    ))
  }
  ahead <- function(part) {
    table <- planned[[part]]
    if (!is.null(first)) {
      table <- cbind(driver$first[[part]], table[, -1, drop = FALSE])
    }
    if (!is.null(table)) engine_table(table)
  }
  list(
    fitted = engine_table(driver$predictor),
    noise = driver$noise,
    planned = ahead("predictor"),
    known = !is.null(first),
    regulation = if (!is.null(driver$regulation)) {
      c(driver$regulation, list(planned = ahead("strength")))
    }
  )
}

engine_capacity <- function(capacity, covariates) {
  if (!is.null(capacity)) {
    planned <- planned_effects(capacity[["covariates"]], covariates)$predictor
    c(
      capacity[c("level", "trend", "sd")],
      list(
        fitted = engine_table(capacity$predictor),
        planned = if (!is.null(planned)) engine_table(planned)
      )
    )
  }
}
