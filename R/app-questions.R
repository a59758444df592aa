# The decision step's boxes, as calls on `fit`.

# The calls that the user's goal asks for: all of them, or those that go with the one named `only`.
decision_recipe <- function(app, only = NULL) {
  harvesting <- app$input$goal == "harvest"
  wanted <- function(...) is.null(only) || only %in% c(...)
  calls <- c(
    if (wanted("advice", "curve", "future", "risk", "rule")) risk_calls(app, harvesting),
    options = if (harvesting && wanted("options")) options_call(app),
    usual = if (harvesting && wanted("usual")) usual_call(app),
    red_list = if (!harvesting && wanted("red_list")) red_list_call(app),
    actions = if (!harvesting && wanted("actions")) actions_call(app)
  )
  as.list(calls)
}

needed_number <- function(app, id, label, ...) {
  if (is.null(box(app$input[[id]]))) {
    abort("argument", "Fill in the box {.val {label}}.")
  }
  check_number(box(app$input[[id]]), ..., arg = label)
}

app_threshold <- function(app) {
  units <- fitted_units(all_fits(app))
  if (is.null(units)) {
    return(needed_number(app, "threshold", "Falling to this many animals", 0))
  }
  one <- function(unit) {
    needed_number(app, app$id("threshold", unit), paste0(unit, ": falling to"), 0)
  }
  for_all_units(app, vapply(units, one, 1))
}

# A population that could not be fitted must still be named, and takes the first one's value.
for_all_units <- function(app, values) {
  units <- names(all_fits(app))
  named(values[match(units, names(values), nomatch = 1)], units)
}

app_seed <- function(app) app$state$result$recipe$fit$seed

# A call on the fit that looks as far ahead as the user said.
horizon_call <- function(app, f, ...) {
  years <- needed_number(app, "years", "Within this many years", 1)
  call_with(f, list(quote(fit), ..., years = years, seed = app_seed(app)))
}

risk_calls <- function(app, harvesting) {
  threshold <- app_threshold(app)
  single <- !is_units(all_fits(app))
  advising <- harvesting && !(single && pups_only(all_fits(app)))
  harvest <- if (advising && single && app$input$rule == "quota") {
    call("harvest_quota", needed_number(app, "quota", "Animals a year", 0))
  } else {
    quote(harvest_as_fitted())
  }
  ahead <- list(
    future = horizon_call(app, "project_population", harvest = harvest),
    risk = call("quasi_extinction", quote(future), threshold = threshold)
  )
  if (!advising) {
    return(ahead)
  }
  label <- "With a chance of more than (%)"
  risk <- as_written(needed_number(app, "risk", label, 0, 100, open = TRUE) / 100)
  ask <- function(...) {
    horizon_call(app, "harvest_for_risk", risk = risk, threshold = threshold, ...)
  }
  c(
    advice = ask(),
    curve = if (single) horizon_call(app, "harvest_risk", threshold = threshold),
    rule = if (isTRUE(app$input$want_rule)) ask(type = "control"),
    ahead
  )
}

# One population's objective, or NULL if it has none.
objective_call <- function(app, unit) {
  ends <- lapply(c(">=" = "least", "<=" = "most"), function(end) {
    box(app$input[[app$id(end, unit)]])
  })
  ends <- Filter(Negate(is.null), ends)
  if (length(ends) == 2 && ends[[1]] >= ends[[2]]) {
    abort("argument", "The least that you want, {ends[[1]]}, must be below the most, {ends[[2]]}.")
  }
  parts <- unname(Map(function(sign, end) call(sign, quote(total), end), names(ends), ends))
  recipe <- app$state$result$recipe
  if (length(parts) > 0 && recipe$sexes && !is.null(box(app$input$sex_ratio))) {
    stages <- lapply(recipe$structure$stages, as.symbol)
    ratio <- as_written(needed_number(app, "sex_ratio", "Males per 100 females", 1) / 100)
    parts <- c(parts, call(">=", call("/", stages[[3]], stages[[2]]), ratio))
  }
  if (length(parts) > 0) call("~", Reduce(function(a, b) call("&", a, b), parts))
}

options_call <- function(app) {
  units <- fitted_units(all_fits(app))
  objectives <- lapply(named(units %||% ""), objective_call, app = app)
  absent <- lengths(objectives) == 0
  if (all(absent)) {
    if (app$state$result$recipe$sexes && !is.null(box(app$input$sex_ratio))) {
      abort(
        "argument",
        "Say also how many animals you want, or empty the box of males per 100 females."
      )
    }
    return(NULL)
  }
  if (any(absent)) {
    abort("argument", "Say how many animals you want in {.val {units[absent]}} too.")
  }
  objective <- if (is.null(units)) {
    objectives[[1]]
  } else {
    call_with("list", for_all_units(app, objectives))
  }
  call_with(
    "harvest_options",
    list(
      quote(fit),
      objective = objective,
      year = box(app$input$judged),
      permits = if (app$state$result$recipe$sexes) permits_call(app),
      seed = app_seed(app)
    )
  )
}

# The same objective, with the tags that would give the harvest of recent years.
usual_call <- function(app) {
  call <- options_call(app)
  if (is.null(call$permits)) {
    return(NULL)
  }
  tags <- function(fit) {
    taken <- fitted_harvest(fit)
    taken <- taken[taken$year %in% recent_harvest(fit)$years, ]
    years <- length(unique(taken$year))
    needed <- function(kills) sum(taken$mean[taken$stage %in% names(kills)]) / years / sum(kills)
    round(vapply(eval(call$permits), needed, 1))
  }
  units <- fitted_units(all_fits(app))
  fits <- if (is.null(units)) list(all_fits(app)) else unclass(all_fits(app))[units]
  table <- do.call(rbind, lapply(fits, tags))
  if (anyNA(table) || all(table == 0)) {
    return(NULL)
  }
  call$options <- call_with(
    "data.frame",
    c(list(unit = units), lapply(asplit(table, 2), as.vector))
  )
  call
}

permits_call <- function(app) {
  ids <- c(young_kill = "Young", female_kill = "Females", male_kill = "Males")
  kill <- function(id) {
    as_written(needed_number(app, id, paste(ids[[id]], "killed per 100 tags"), 0) / 100)
  }
  kills <- named(vapply(names(ids), kill, 1), app$state$result$recipe$structure$stages)
  fractions <- ids[kills > 0 & kills < 0.01]
  if (length(fractions) > 0 || max(kills) <= 0.01) {
    where <- if (length(fractions) > 0) "Look at {.val {unname(fractions)}}."
    abort("argument", "The kills are for 100 tags, so write 55 and not 0.55.", where)
  }
  permits <- list(antlered = kills[3], antlerless = kills[2:1])
  call_with("list", Filter(length, lapply(permits, function(x) x[x > 0])))
}

red_list_call <- function(app) {
  if (is.null(box(app$input$generation))) {
    return(NULL)
  }
  recipe <- app$state$result$recipe
  if (recipe$counted == "pairs" && !is.null(box(app$input$mature))) {
    abort("argument", "Breeding pairs are all mature. Leave the share that is mature empty.")
  }
  # A female stands for two mature animals. `pairs` does the same for a pair.
  each <- 1 + (recipe$counted == "females")
  mature <- if (!is.null(box(app$input$mature))) {
    c(
      total = as_written(
        each * needed_number(app, "mature", "Share that is mature (%)", 2, 100) / 100
      )
    )
  } else if (each > 1 || recipe$sexes) {
    breeders <- recipe$structure$breeders %||% "total"
    named(rep(each, length(breeders)), breeders)
  }
  call_with(
    "red_list",
    list(
      quote(fit),
      generation = box(app$input$generation),
      mature = mature,
      pairs = recipe$counted == "pairs",
      seed = app_seed(app)
    )
  )
}

most_actions <- 3

action_id <- function(app, i, part) {
  app$id("action", i, part, app$state$result$recipe$structure$stages)
}

# What an action can change: its `name`, and whether it is added to, multiplied or released.
app_levers <- function(result) {
  structure <- result$recipe$structure
  known <- structure$known[!structure$known$name %in% c("psi", "r", "K"), ]
  lever <- function(name, how, label) if (length(name) > 0) data.frame(name, how, label)
  shares <- known$unit == "share"
  rbind(
    if (structure$kind != "leslie") lever("growth", "+", "Yearly growth, in percentage points"),
    lever(known$name[shares], "+", sprintf("%s, in percentage points", known$label[shares])),
    lever(known$name[!shares], "*", "Births, in %"),
    if (has_density(as_population(result$fit)$model)) lever("K", "*", "Carrying capacity, in %"),
    if (structure$kind == "leslie") {
      lever(
        structure$stages,
        "release",
        sprintf("Releases a year, in %s: %s", result$recipe$counted, structure$stages)
      )
    } else {
      lever("total", "release", paste("Releases a year, in", result$recipe$counted))
    }
  )
}

names_of_levers <- function(result) {
  levers <- app_levers(result)
  named(paste(levers$how, levers$name), levers$label)
}

# The arguments of project_population() for one row of boxes, under the action's name.
action_arguments <- function(i, app) {
  value <- function(part) app$input[[action_id(app, i, part)]]
  at <- match(value("lever") %||% "", names_of_levers(app$state$result))
  if (is.na(at)) {
    return(NULL)
  }
  lever <- app_levers(app$state$result)[at, ]
  ends <- c(
    needed_number(app, action_id(app, i, "least"), sprintf("By, of action %d", i)),
    box(value("most"))
  )
  now <- as_population(app_fit(app))$now
  last <- now + needed_number(app, "years", "Within this many years", 1)
  from <- check_whole(box(value("from")) %||% now, min = now, max = last - 1, arg = "From the year")
  if (lever$how != "release" && max(abs(ends)) < 0.25) {
    abort("argument", "Action {i} is in percent, so write 5 and not 0.05.")
  }
  arguments <- if (lever$how == "release") {
    if (length(ends) > 1) {
      abort("argument", "A release is one number. Empty the last box but one of action {i}.")
    }
    columns <- list(year = call(":", max(from, now + 1), last), ends, check.names = FALSE)
    list(releases = call_with("data.frame", named(columns, c("year", lever$name, "check.names"))))
  } else {
    none <- as.double(lever$how == "*")
    ends <- vapply(none + sort(unique(ends)) / 100, as_written, 1)
    size <- if (length(ends) > 1) call("prior_uniform", ends[1], ends[2]) else ends
    size <- if (from > now) {
      call("ifelse", call(">=", quote(year), as.double(from)), size, none)
    } else {
      size
    }
    change <- call("~", call(lever$how, as.symbol(lever$name), size))
    list(changes = call_with("list", named(list(change), lever$name)))
  }
  name <- trimws(value("name") %||% "")
  named(list(arguments), if (nzchar(name)) name else paste("Action", i))
}

actions_call <- function(app) {
  actions <- if (!is_units(all_fits(app))) {
    unlist(lapply(seq_len(most_actions), action_arguments, app), recursive = FALSE)
  }
  if (length(actions) == 0) {
    return(NULL)
  }
  if (anyDuplicated(c("No action", names(actions))) > 0) {
    abort("argument", "Give each action a name of its own.")
  }
  future <- function(arguments) {
    as.call(c(as.list(horizon_call(app, "project_population")), arguments))
  }
  futures <- lapply(c(list("No action" = list()), actions), future)
  call_with("compare_scenarios", list(call_with("list", futures), threshold = app_threshold(app)))
}
