# All the parameters of a matrix population model, with their defaults.

# Gives the `parameters` and their `notes`, the settled `model`, its described `rates` and `luck`,
# how the data's own rates vary, the `rate_years`, whether it is `scaleless`, and the `priors`.
leslie_parameters <- function(model, priors, data, inputs) {
  own <- model$rates
  parts <- all_parts(data)
  notes <- assumption_notes(model, priors, data, inputs)
  vary <- settle_variation(model, priors, inputs$covariates)
  model$shared <- shared_rates(model, vary, priors, data)
  model$vary <- vary
  model$tied <- tied_rates(model, priors, data)
  model <- with_data_rates(model, data$data_sets)
  scaleless <- nrow(data$observations) == 0 &&
    length(harvest_parts(parts)) == 0 &&
    !any(grepl("^initial(_|$)", names(priors)))
  if (scaleless) {
    notes <- c(notes, scaleless_note(model, inputs))
    model$density <- density_none()
  }
  known <- known_data(data)
  setting <- rate_setting(model, priors, data, known, inputs)
  detection <- setting$sizes$detection
  priors <- setting$sizes$priors
  model$index_ties <- tied_indices(model, detection, priors)
  if (is.null(model$density$scale)) {
    model$density$scale <- attr(priors, "scale") %||% signif(setting$sizes$largest, 2)
    notes <- c(notes, paste0("Births are multiplied by ", format(model$density), "."))
  }
  model$capacity <- settle_capacity(model, priors, inputs, setting$sizes$year)
  model$tracking <- growth_tracking(model, priors, setting$sizes$surplus)
  model$hunt <- describe_hunt(
    inputs$hunt,
    model,
    scatter_rates(setting$working),
    !is.null(data$harvest$records)
  )
  model$survival <- check_survival(
    inputs$survival,
    model,
    check_flag(inputs$demographic, "demographic"),
    is_index(inputs) && is.null(data$harvest$records)
  )
  capacity <- describe_capacity(model, setting)
  rates <- lapply(named(model$rates), describe_rate, model, priors, setting)
  model <- with_settled_regulation(model, rates)
  observed <- expression_rates(do.call(
    c,
    lapply(all_parts(data["data_sets"]), `[[`, "expressions")
  ))
  luck <- luck_layout(with_survival(model), inputs$demographic)
  first <- initial_parameters(
    model,
    setting$sizes$first,
    1 + max(detection_doubt(detection), nrow(data$observations) == 0 && !scaleless)
  )
  parameters <- c(
    detection,
    list(
      crowding_parameter(model$density, setting$sizes$largest),
      internal_parameter(".zero", 0),
      internal_parameter(".one", 1)
    ),
    error_parameters(
      known$series,
      data$observations,
      data$observation,
      colnames(data$covariates$design)
    ),
    if (scaleless) unseen_parameters(first, parts) else first,
    unrecorded_parameters(c(rates, list(capacity$links))),
    do.call(c, unname(lapply(rates, `[[`, "parameters"))),
    capacity$parameters,
    correlation_parameters(model),
    tie_parameters(model),
    index_tie_parameters(model, detection),
    dispersion_parameters(parts),
    site_parameters(data$partitions, data$years),
    luck_parameters(luck, setting$years)
  )
  notes <- c(
    notes,
    pluck_all(rates, "notes"),
    shared_note(model),
    tie_note(model),
    index_notes(data, detection, inputs),
    capacity$notes,
    unrecorded_note(c(rates, list(capacity$links))),
    doubtful_probabilities(model, setting$working, c(setting$probabilities, observed), priors),
    timing_notes(moments_of(data), model, setting$probabilities),
    if (inputs$demographic) demographic_notes(data$observations, model)
  )
  data_vary <- model$vary[setdiff(model$rates, own)]
  model[c("rates", "vary")] <- list(own, model$vary[own])
  list(
    model = model,
    data_vary = data_vary,
    rate_years = setting$years,
    scaleless = scaleless,
    rates = rates,
    capacity_links = capacity$links,
    luck = luck,
    parameters = parameters,
    priors = priors,
    notes = c(notes, if (is_steady(model) && !scaleless) steady_note, constant_note(data_vary, own))
  )
}

# Refits of other data then have the very same model.
with_settled_regulation <- function(model, rates) {
  for (rate in regulated_rates(model)) {
    model$vary[[rate]]$usual <- rates[[rate]]$regulation$usual
  }
  if (identical(growth_form(model), "average")) {
    model$vary$lambda$curve <- rates$lambda$regulation$curve
  }
  model
}

# What describe_rate() needs to know.
rate_setting <- function(model, priors, data, known, inputs) {
  if (
    !is.null(inputs$covariates) &&
      is.null(c(
        pluck_all(model$vary, "formula"),
        capacity_formula(inputs$capacity),
        model[["capacity"]]$formula
      ))
  ) {
    abort(
      "argument",
      "No rate uses {.arg covariates}.",
      "Give one {.fn rate_covariates} in {.arg vary}."
    )
  }
  if (inputs$missing_harvest == "resample" && length(regulated_rates(model)) > 0) {
    abort(
      "argument",
      "{.val resample} holds the rates still, so none can depend on abundance.",
      "Use {.val joint}."
    )
  }
  parts <- all_parts(data)
  probabilities <- probability_rates(model, parts)
  working <- working_priors(model, priors, probabilities, known)
  values <- scatter_rates(working)
  check_flows(model, values)
  check_chances(parts, values)
  sizes <- estimate_size(model, priors, working, known, is_index(inputs))
  if (length(flows_of(model$flows, "recruitment")) > 0) {
    working <- working_priors(model, priors, probabilities, known, sizes$largest)
  }
  list(
    years = settle_rate_years(data$years, all_parts(data["data_sets"]), model),
    now = max(data$years),
    covariates = inputs$covariates,
    sizes = sizes,
    working = working,
    probabilities = probabilities
  )
}

assumption_notes <- function(model, priors, data, inputs) {
  learned <- setdiff(model$rates, c(names(model$vary), names(Filter(Negate(is_guess), priors))))
  plain <- length(data$series) > 0 &&
    !is_haulout(data$observation) &&
    !is_index(inputs) &&
    is.null(data$observations[["index"]])
  c(
    if (plain && !any(grepl("^psi(_|$)", names(priors)))) {
      "Counts estimate the whole of their stages (detection is 1)."
    },
    if (length(learned) > 0) {
      sprintf("These rates vary between years about a learned centre: %s.", toString(learned))
    }
  )
}

# A misspelt rate would be one of these, so they are always named.
constant_note <- function(data_vary, own) {
  if (length(data_vary) > 0) {
    kinds <- paste0(names(data_vary), " (", vapply(data_vary, format, ""), ")")
    sprintf(
      "Rates that %s: %s.",
      if (length(own) > 0) "only the data name, and the life cycle does not" else "the data name",
      toString(kinds)
    )
  }
}

scaleless_note <- function(model, inputs) {
  needs <- c(
    "`harvest`" = !is.null(inputs$harvest),
    "`demographic = TRUE`" = isTRUE(inputs$demographic),
    "A rate's density dependence" = length(regulated_rates(model)) > 0,
    "Recruitment from outside" = length(flows_of(model$flows, "recruitment")) > 0
  )
  if (any(needs)) {
    problem <- "{names(which(needs))[1]} needs numbers of animals, and there are no {.arg counts}."
    abort("argument", problem, "Give counts, or a prior on {.arg initial}.")
  }
  paste0(
    "With no counts the fit knows nothing of abundance",
    if (model$density$form != "none") ", and leaves out density dependence",
    "."
  )
}

# The first year's sizes, where only their proportions can matter, and then only to a composition
# count.
unseen_parameters <- function(first, parts) {
  sorted <- length(pluck_all(parts, "stages")) > 0 && length(first) > 1
  lapply(first, function(p) {
    internal_parameter(p$name, if (sorted) p$default else prior_median(p$default))
  })
}
