# From fit_leslie()'s arguments to a checked description of the model, with the engine's `spec`.

describe_leslie <- function(inputs, until) {
  model <- if (is.null(inputs$model) && is.null(inputs$counts)) {
    life_cycle(stages = "total")
  } else {
    check_model(inputs$model)
  }
  spelt <- with_plus_groups(stack_sites(separate_harvest(inputs), names(model$groups)), model)
  inputs <- spelt$inputs
  model <- spelt$model
  missing <- check_choice(inputs$missing_harvest, c("joint", "resample", "zero"), "missing_harvest")
  data <- leslie_data(inputs, model, until)
  model$groups <- data$harvest$groups
  priors <- merge_detection(
    check_priors(inputs$priors),
    data$observation,
    model,
    unique(data$observations[["index"]])
  )
  data$series <- group_series(data$observations, data$observation, model, priors)
  harvest <- describe_harvest(data$harvest, model, step_years(data), missing)
  parts <- leslie_parameters(model, priors, data, inputs)
  layout <- lay_out(parts$parameters, parts$priors)
  check_centres(parts$rates, layout$priors)
  check_effects_estimable(data$series, data$observations, data$covariates, layout$priors)
  data$observation$detection <- NULL
  data$observation$scaling <- data$covariates$scaling
  description <- c(
    parts[c("model", "data_vary", "rate_years", "scaleless", "capacity_links")],
    data[c("years", "observation", "observations", "surveys", "covariates", "series", "rate_data")],
    data[c("data_sets", "partitions", "site_groups", "indices")],
    list(
      harvest = data$harvest$records,
      harvest_pools = harvest$pools,
      rate_links = lapply(parts$rates, function(rate) {
        rate[!names(rate) %in% c("parameters", "notes")]
      }),
      demographic = inputs$demographic,
      simulated = any(unlist(lapply(c(list(inputs$counts), data$data_sets), attr, "simulated")))
    )
  )
  description$facts <- leslie_facts(description, layout$priors, inputs, harvest$gaps, data$pairs)
  notes <- c(data$notes, harvest$notes, fact_notes(description), parts$notes)
  plan <- new_plan("leslie", description, layout, notes)
  plan$rates <- c(names(fit_variation(description)), parts$luck$luck)
  plan$spec <- leslie_spec(description, layout, plan$rates, parts$luck, harvest$spec, missing)
  plan$derived <- growth_derived(plan$description)
  add_leslie_columns(plan)
}

leslie_data <- function(inputs, model, until) {
  sets <- check_data_sets(inputs$data)
  if (is.null(inputs$counts) && length(sets) == 0) {
    abort("argument", "{.arg counts} must be given, unless there are other {.arg data}.")
  }
  counts <- if (is.null(inputs$counts)) {
    no_counts()
  } else {
    tidy_counts(inputs$counts, model$groups, inputs$year_start, inputs$max_cv)
  }
  harvest <- tidy_harvest(inputs$harvest, model$groups, inputs$harvest_totals)
  rate_data <- tidy_rate_data(inputs$rate_data, model)
  counted <- counts$observations
  when <- count_times(inputs$count_timing, counted, counts$surveys, model$groups)
  counted$when <- if (any(when != "census")) when
  check_early_counts(counted, model)
  parts <- all_parts(list(data_sets = sets))
  censuses <- c(counted$year, unlist(lapply(parts, part_years)))
  later <- moment_views(when, model$harvest_timing) != "census"
  stepped <- c(harvest$records$year, rate_data$year, counted$year[later])
  years <- model_years(inputs$years, censuses, stepped)
  check_parts(parts, model, years)
  counted <- within_years(counted, years, "counts", counted$year + later)
  if (nrow(counted) == 0 && !is.null(inputs$counts)) {
    abort("data", "No count falls within {.arg years}.")
  }
  sites <- tidy_sites(counted, counts$surveys, inputs, model$groups, until)
  observed <- observe_counts(sites$observations, counts$surveys, inputs, model, until)
  observed <- scale_sites(observed, sites$partitions, years, until)
  notes <- c(
    observed$notes,
    counts$notes,
    sites$notes,
    spacing_notes(sites$partitions, years),
    harvest$notes,
    question_gap(intersect(c(censuses, stepped), years)),
    unused_columns_note(
      counts,
      c(observed$covariates$variables, sites$columns, inputs$count_timing)
    ),
    if (length(sets) == 0) uncounted_note(counted, model),
    pluck_all(sets, "notes"),
    question_hunt(parts, model, harvest$records)
  )
  c(
    observed[c("observation", "observations", "covariates")],
    list(
      partitions = observed[["partitions"]],
      until = until,
      pairs = isTRUE(counts[["pairs"]]),
      years = years,
      surveys = counts$surveys,
      harvest = harvest,
      rate_data = if (!is.null(rate_data)) {
        within_years(rate_data, years[-length(years)], "rate_data")
      },
      data_sets = sets,
      indices = sites$indices,
      site_groups = sites$groups,
      notes = notes
    )
  )
}

no_counts <- function() {
  none <- integer()
  observations <- frame(row = none, survey = none, year = none, series = character())
  observations[c("count", "se", "cv")] <- list(numeric())
  list(observations = observations, surveys = frame(year = none))
}

# The `observation` model, the `observations` as it takes them, and their `covariates`.
observe_counts <- function(observations, surveys, inputs, model, until) {
  given <- inputs$observation
  if (!is.null(given) && !is.null(inputs$detection)) {
    abort("argument", "Give {.arg detection} or {.arg observation}, not both.")
  }
  errors <- choose_errors(observations, inputs$error)
  observations <- errors$observations
  observation <- given %||%
    implied_observation(observations[observations$year <= until, ], model, inputs$detection)
  check_class(observation, "lesliepva_observation", "an obs_*() function")
  stated <- any(!is.na(observations[c("se", "cv")]))
  observations <- apply_law(observations, observation, until)
  covariates <- survey_design(observation, surveys, sort(unique(observations$survey)))
  # A fixed order makes the draws the same whatever the order of the rows.
  series <- match(observations$series, names(model$groups))
  rank <- order(
    series,
    observations$year,
    observations$count,
    observations$known,
    observations[["site"]] %||% series,
    method = "radix"
  )
  observations <- frame(observations[rank, ])
  covariates$gaps <- covariates$gaps[order(match(
    pluck_all(covariates$gaps, "survey"),
    observations$survey
  ))]
  notes <- c(
    if (is.null(given) && nrow(observations) > 0) {
      paste0(format(observation)[1], ", as their columns suggest.")
    },
    errors$notes,
    if (identical(inputs$error, "given") && all(is.na(observations$known))) {
      abort(
        "argument",
        "This {.arg observation} model cannot use the counts' SEs or CVs.",
        "Leave out {.arg error}."
      )
    },
    error_note(observations, stated),
    if (length(covariates$gaps) > 0) {
      sprintf(
        "A covariate is missing for %s: it takes one of the recorded values.",
        count_text(length(covariates$gaps), "survey")
      )
    }
  )
  list(
    observation = observation,
    observations = observations,
    covariates = covariates,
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
model_years <- function(years, counted = NULL, stepped = NULL) {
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
