# From fit_leslie()'s arguments to a checked description of the model, with the engine's `spec`.

describe_leslie <- function(inputs) {
  model <- check_model(inputs$model)
  inputs <- load_tables(inputs)
  missing <- check_choice(inputs$missing_harvest, c("joint", "resample", "zero"), "missing_harvest")
  data <- leslie_data(inputs, model)
  model$groups <- data$harvest$groups
  steps <- data$years[-length(data$years)]
  priors <- merge_detection(check_priors(inputs$priors), data$observation, model)
  series <- group_series(data$observations, data$observation, model, priors)
  harvest <- describe_harvest(data$harvest, model, steps, missing)
  parts <- leslie_parameters(model, priors, data, series, inputs)
  layout <- lay_out(parts$parameters, priors)
  check_centres(parts$rates, layout$priors)
  check_effects_estimable(series, data$observations, data$covariates, layout$priors)
  data$observation$detection <- NULL
  data$observation$scaling <- data$covariates$scaling
  description <- list(
    model = parts$model,
    years = data$years,
    observation = data$observation,
    observations = data$observations,
    surveys = data$surveys,
    covariates = data$covariates,
    series = series,
    harvest = data$harvest$records,
    harvest_pools = harvest$pools,
    rate_data = data$rate_data,
    rate_links = lapply(parts$rates, function(rate) {
      rate[!names(rate) %in% c("parameters", "notes")]
    }),
    simulated = isTRUE(attr(inputs$counts, "simulated"))
  )
  notes <- c(data$notes, harvest$notes, parts$notes)
  plan <- new_plan("leslie", inputs, description, layout, notes)
  plan$spec <- leslie_spec(description, layout, harvest$spec, missing)
  plan$derived <- growth_derived(plan$description)
  add_leslie_columns(plan)
}

leslie_data <- function(inputs, model) {
  counts <- tidy_counts(inputs$counts, model$groups, inputs$year_start, inputs$max_cv)
  harvest <- tidy_harvest(inputs$harvest, model$groups, inputs$harvest_totals)
  rate_data <- tidy_rate_data(inputs$rate_data, model)
  stepped <- c(harvest$records$year, rate_data$year)
  years <- model_years(inputs$years, counts$observations$year, stepped)
  observations <- within_years(counts$observations, years, "counts")
  if (nrow(observations) == 0) {
    abort("data", "No count falls within {.arg years}.")
  }
  observation <- inputs$observation %||% implied_observation(observations)
  check_class(observation, "lesliepva_observation", "an obs_*() function")
  stated <- any(!is.na(observations[c("se", "cv")]))
  observations <- apply_law(observations, observation)
  covariates <- survey_design(observation, counts$surveys, sort(unique(observations$survey)))
  # A fixed order makes the draws the same whatever the order of the rows.
  series <- match(observations$series, names(model$groups))
  rank <- order(series, observations$year, observations$count, observations$known)
  observations <- frame(observations[rank, ])
  covariates$gaps <- covariates$gaps[order(match(
    pluck_all(covariates$gaps, "survey"),
    observations$survey
  ))]
  notes <- c(
    if (is.null(inputs$observation)) paste0(format(observation), ", as their columns suggest."),
    error_note(observations, stated),
    counts$notes,
    harvest$notes,
    question_gap(intersect(c(observations$year, stepped), years)),
    unused_columns_note(counts, covariates$variables),
    uncounted_note(observations, model),
    if (length(covariates$gaps) > 0) {
      sprintf(
        "A covariate is missing for %s: it takes one of the recorded values.",
        count_text(length(covariates$gaps), "survey")
      )
    }
  )
  list(
    years = years,
    observation = observation,
    observations = observations,
    surveys = counts$surveys,
    covariates = covariates,
    harvest = harvest,
    rate_data = if (!is.null(rate_data)) {
      within_years(rate_data, years[-length(years)], "rate_data")
    },
    notes = notes
  )
}

uncounted_note <- function(observations, model) {
  unseen <- setdiff(model$stages, unlist(model$groups[unique(observations$series)]))
  if (length(unseen) > 0) {
    sprintf(
      "Nobody counted %s, so the total rests on the priors of the vital rates.",
      toString(unseen, width = 60)
    )
  }
}

# States run from the first year of any data to the last count, or one past the last yearly record.
model_years <- function(years, counted, stepped) {
  if (is.null(years)) {
    ends <- range(counted, stepped, stepped + 1L)
  } else {
    ends <- range(check_numbers(years, -1e6, 1e6, whole = TRUE))
    if (length(years) > 2 && any(diff(years) != 1)) {
      refuse(years, "years", "a run of years such as 1984:2013, or the first and the last")
    }
  }
  hint <- sprintf("The data run from %d to %d. Is a year mistyped?", ends[1], ends[2])
  check_limit(diff(ends) + 1, "years", "The number of years", hint)
  if (diff(ends) < 1) {
    problem <- "The data cover only {ends[1]}, and a population model needs two years or more."
    abort("data", problem, "Add counts, or widen {.arg years}.")
  }
  seq(as.integer(ends[1]), as.integer(ends[2]))
}

leslie_parameters <- function(model, priors, data, series, inputs) {
  covariates <- inputs$covariates
  steps <- data$years[-length(data$years)]
  probabilities <- probability_rates(model, data$rate_data)
  working <- working_priors(
    model,
    priors,
    probabilities,
    max(data$observations$count, 1e-3),
    data$rate_data
  )
  check_flows(model, working)
  detection <- detection_parameters(series, data$observation)
  seen <- function(p) {
    prior <- fit_to_range(priors[[p$name]] %||% p$default, p$range, p$name)
    if (is_proper(prior) || is_fixed(prior)) prior_median(prior) else 0.5
  }
  seen <- named(vapply(detection, seen, 1), pluck_all(detection, "name"))
  sizes <- guess_sizes(
    model,
    working,
    series,
    data$observations,
    seen,
    in_view(data$observations, inputs)
  )
  notes <- assumption_notes(model, priors, data$observation)
  model$vary <- settle_variation(model, priors)
  if (is.null(model$density$scale)) {
    model$density$scale <- attr(priors, "scale") %||% signif(sizes$largest, 2)
    notes <- c(notes, paste0("Births are multiplied by ", format(model$density), "."))
  }
  if (!is.null(covariates) && is.null(pluck_all(model$vary, "formula"))) {
    abort(
      "argument",
      "No rate uses {.arg covariates}.",
      "Give one {.fn rate_covariates} in {.arg vary}."
    )
  }
  setting <- list(
    years = steps,
    covariates = covariates,
    sizes = sizes,
    working = working,
    probabilities = probabilities,
    harvest = data$harvest$records,
    detection = seen
  )
  rates <- lapply(named(model$rates), describe_rate, model, priors, setting)
  # Refits of other data then have the very same model.
  for (rate in regulated_rates(model)) {
    model$vary[[rate]]$usual <- rates[[rate]]$regulation$usual
  }
  if (inputs$missing_harvest == "resample" && length(regulated_rates(model)) > 0) {
    abort(
      "argument",
      "{.val resample} holds the rates still, so none can depend on abundance.",
      "Use {.val joint}."
    )
  }
  parameters <- c(
    detection,
    list(
      crowding_parameter(model$density, sizes$largest),
      internal_parameter(".zero", 0),
      internal_parameter(".one", 1)
    ),
    error_parameters(series, data$observations, data$observation, colnames(data$covariates$design)),
    initial_parameters(model, sizes$first, 1 + detection_doubt(detection, priors)),
    unrecorded_parameters(rates),
    do.call(c, unname(lapply(rates, `[[`, "parameters")))
  )
  notes <- c(
    notes,
    if (is_steady(model)) steady_note,
    pluck_all(rates, "notes"),
    unrecorded_note(rates),
    doubtful_probabilities(model, working, probabilities, priors)
  )
  list(model = model, rates = rates, parameters = parameters, notes = notes)
}

assumption_notes <- function(model, priors, observation) {
  learned <- setdiff(model$rates, c(names(model$vary), names(priors)))
  c(
    if (!is_haulout(observation) && !any(grepl("^psi(_|$)", names(priors)))) {
      "Counts estimate the whole of their stages (detection is 1)."
    },
    if (length(learned) > 0) {
      sprintf("These rates vary between years about a learned centre: %s.", toString(learned))
    }
  )
}

leslie_spec <- function(d, layout, harvest, missing) {
  model <- d$model
  index <- layout$index
  data <- d$rate_data
  counts <- engine_counts(d, index)
  first <- paste0("initial_", if (model$initial == "stable") "total" else model$stages[1])
  list(
    cycle = engine_cycle(model),
    years = length(d$years) - 1L,
    blocks = layout$blocks,
    rates = unname(Map(
      engine_rate,
      model$rates,
      model$vary,
      d$rate_links,
      list(model),
      list(index)
    )),
    rate_data = lapply(seq_len(NROW(data)), function(i) {
      place <- list(
        rate = zero_based(data$rate[i], model$rates),
        year = zero_based(data$year[i], d$years)
      )
      c(place, data[i, c("law", "count", "spread")])
    }),
    crowding = index[["rho"]],
    scale = model$density$scale,
    initial = list(first = index[[first]], stable = model$initial == "stable"),
    harvest = harvest,
    series = counts$series,
    survey_gaps = counts$gaps,
    groups = unname(lapply(model$groups[summed_groups(model)], zero_based, model$stages)),
    resample = missing == "resample"
  )
}

# Names what the engine records after the parameters' values, in its order.
add_leslie_columns <- function(plan) {
  d <- plan$description
  steps <- d$years[-length(d$years)]
  linked <- names(Filter(function(vary) vary$kind == "linked", d$model$vary))
  stages <- indexed(d$model$stages, d$years)
  public <- c(
    indexed(linked, steps),
    replace(stages, identical(d$model$stages, "total"), NA),
    indexed(c(summed_groups(d$model), "total"), d$years)
  )
  groups <- names(d$harvest_pools)
  hidden <- c(
    indexed(paste0(".harvest_", groups, recycle0 = TRUE), steps),
    indexed(paste0(".share_", groups, recycle0 = TRUE), steps),
    indexed(".choice", seq_along(d$covariates$gaps))
  )
  plan$columns <- c(plan$columns, public, hidden)
  plan$public <- c(plan$public, !is.na(public), logical(length(hidden)))
  check_distinct(c(plan$columns, d$model$stages))
  plan$explain <- function(wall) explain_wall(wall, d)
  plan
}

# A wall is the engine's kind (0 for a harvest, 1 for the ceiling), time and index.
explain_wall <- function(wall, d) {
  at <- wall[3] + 1
  if (wall[1] == 0) {
    abort(
      "infeasible",
      "No draw from the priors can bear the {.arg harvest} of {.field {names(d$harvest_pools)[at]}}
       in {d$years[wall[2] + 1]}: it takes more animals than there are.",
      "Check that harvest and those before it, or allow a larger or faster-growing population in
       {.arg priors}."
    )
  }
  count <- d$observations[pluck_all(d$series, "rows")[at], ]
  abort(
    "infeasible",
    sprintf(
      "No draw from the priors has enough animals in %d for row %d of {.arg counts}.",
      count$year,
      count$row
    ),
    "Check that count and the {.arg ceiling}, or allow a larger population in {.arg priors}."
  )
}
