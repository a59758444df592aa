# The one way to fit again. A refit is a call, of a `fitter` with `inputs`, `control` and `seed`. It
# may leave out some values: the `points` named, and those not known by the census of `until`.

# The call that made a fit, with some arguments replaced. Its defaults are worked out afresh.
changed_call <- function(fit, changes = list(), inputs = fit$inputs) {
  arguments <- c(inputs, list(control = fit$asked, seed = fit$seed))
  unknown <- setdiff(rlang::names2(changes), names(arguments))
  if (length(unknown) > 0) {
    abort("argument", "{.fn fit_{fit$fitter}} has no argument called {.val {unknown}}.")
  }
  arguments <- replace(arguments, names(changes), changes)
  if (fit$kind == "leslie" && is.null(inputs$harvest) && !is.null(fit[["harvest"]])) {
    arguments["counts"] <- list(counts_for_refit(fit, changes))
  }
  arguments <- with_same_structure(fit, arguments, names(changes))
  list(
    fitter = fit$fitter,
    inputs = arguments[names(inputs)],
    control = check_control(arguments$control),
    seed = check_seed(arguments$seed)
  )
}

# A life cycle's default structure depends on which priors are given. A refit keeps the fit's, so
# that a change of priors changes nothing else.
with_same_structure <- function(fit, arguments, changed) {
  model <- arguments[["model"]]
  if (any(fit$fitter != "leslie", "model" %in% changed, is.null(model))) {
    return(arguments)
  }
  if (has_totals_alone(fit)) {
    arguments$model$shared <- as.character(fit$model[["shared"]])
  }
  open <- is.null(c(arguments[["capacity"]], model[["capacity"]]))
  if (all(open, "priors" %in% changed, !"capacity" %in% changed, has_trend(fit$model))) {
    arguments$capacity <- "trend"
  }
  arguments
}

# The counts, where the fit took its harvest from among them. A new `harvest` replaces that one.
counts_for_refit <- function(fit, changes) {
  if (!"counts" %in% names(changes)) {
    return(
      if ("harvest" %in% names(changes)) settled_call(fit)$inputs$counts else fit$inputs$counts
    )
  }
  if (
    is.data.frame(changes$counts) &&
      !"harvest" %in% names(changes) &&
      !any(is_harvest_column(names(changes$counts), names(fit$model$groups)))
  ) {
    warn(
      "data",
      "The old {.arg counts} held the harvest and the new do not, so this fit has none. Give
       {.arg harvest}, or {.code harvest = NULL}."
    )
  }
  changes$counts
}

# A fit's arguments, with the questions that were settled when it was made left closed.
accepted_inputs <- function(inputs) {
  settled <- list(
    max_cv = Inf,
    ids = inputs[["ids"]] %||% "distinct",
    year_start = inputs[["year_start"]] %||% 1
  )
  utils::modifyList(inputs, settled[names(settled) %in% names(inputs)], keep.null = TRUE)
}

# The call with every default that depended on the data written out, so that other data can be
# fitted by the very same model.
settled_call <- function(fit) {
  inputs <- general_call(fit$fitter, accepted_inputs(fit$inputs))$inputs
  inputs$priors <- fit$priors
  if (fit$kind == "leslie") {
    inputs[c("model", "observation", "years")] <- fit[c("model", "observation", "years")]
    inputs[c("detection", "capacity")] <- list(NULL)
    if (isTRUE(fit$facts[["scaled_first"]])) {
      marked <- c("covariates", "observation")
      inputs[marked] <- lapply(inputs[marked], scaled_first)
    }
    inputs["site_groups"] <- list(fit[["site_groups"]] %||% inputs$site_groups)
    inputs <- silently(separate_harvest(inputs))
  }
  if (fit$kind == "logistic") {
    inputs[c("initial", "pup_ratio", "correction")] <- list(NULL)
    inputs[c("start", "final_year")] <- list(fit$start, max(fit$years))
    inputs$counts <- widen_counts(fit$observations, fit$surveys)
  }
  list(fitter = fit$kind, inputs = inputs, control = fit$asked, seed = fit$seed)
}

# The plan that a fit was sampled from.
redescribe <- function(fit) silently(refit_plan(settled_call(fit)))

refit_plan <- function(call) {
  until <- call[["until"]] %||% Inf
  inputs <- call$inputs
  if (is.finite(until) && length(inputs[["data"]]) > 0) {
    inputs$data <- change_parts(check_data_sets(inputs$data), function(part, i) {
      unseen_after(part, until)
    })
  }
  plan <- describe(call$fitter, inputs, until)
  points <- union(
    call[["points"]],
    if (is.finite(until)) which(told_years(plan$description) > until)
  )
  if (length(points) > 0) {
    plan$spec <- leave_out(plan, points)
    plan$description$left_out <- points
  }
  plan
}

# The fit of a call, with the warnings that a fitter would give. Its chains keep to the cores
# allowed where it runs.
refit <- function(call, checked = TRUE) {
  plan <- refit_plan(call)
  control <- settle_control(call$control, plan)
  inform(plan$description$assumptions, "Assumed:")
  fit <- sample_plan(plan, replace(control, "cores", usable_cores(control$cores)), call$seed)
  fit$control$cores <- control$cores
  if (checked) vet(fit) else fit
}

# A task for run_batch(). `finish` names a function of the new fit and `...`, whose value is kept in
# place of the fit.
refit_task <- function(call, finish = "identity", ...) {
  list(work = "finish_refit", arguments = list(call = call, finish = finish, ...))
}

finish_refit <- function(call, finish, ...) get(finish)(refit(call), ...)

# The census by which each value was known.
told_years <- function(d) {
  keys <- value_keys(d)
  keys$year + (keys$set != "counts")
}

# The engine's model without some values. Every parameter stays, so the draws keep their names.
leave_out <- function(plan, points) {
  spec <- plan$spec
  d <- plan$description
  if (d$kind == "logistic") {
    spec[c("time", "count", "known")] <- lapply(spec[c("time", "count", "known")], `[`, -points)
  } else if (d$kind == "resight") {
    records <- c("seen", "young", "detection")
    spec[records] <- lapply(spec[records], `[`, !d$occasions$animal %in% points)
    spec$ages <- spec$ages[-points]
  } else {
    series <- lapply(d$series, function(s) replace(s, "rows", list(setdiff(s$rows, points))))
    d$series <- Filter(function(s) length(s$rows) > 0, series)
    parts <- all_parts(d)
    starts <- nrow(d$observations) + cumsum(c(0, vapply(parts, function(part) nrow(part$table), 1)))
    parts <- Map(
      function(part, start) without_values(part, points - start),
      parts,
      starts[seq_along(parts)]
    )
    spec$terms <- engine_data(
      d,
      plan$index,
      with_survival(d$model),
      plan$rates,
      parts = parts
    )$terms
    check_effects_estimable(d$series, d$observations, d$covariates, d$priors)
    # A flat prior that has lost all its counts would have no posterior.
    flat <- names(Filter(function(prior) !is_proper(prior) && !is_fixed(prior), d$priors))
    observing <- function(d) unlist(lapply(d$series, `[`, c("detection", "spreads", "effects")))
    for (name in intersect(flat, setdiff(observing(plan$description), observing(d)))) {
      spec$blocks[[match(name, names(plan$index))]]$prior <- engine_prior(prior_lognormal())
    }
  }
  spec
}
