# Rates that are declared to be the hunt. The fit takes them as any others. Whatever looks ahead
# sees them as a harvest, which a rule can then stop or replace.

# The hunt's `rates`; the harvest `timing` that gives the same year; and for each hunted stage, the
# expression for the `share` that is left. `values` are a scatter of every rate.
describe_hunt <- function(hunt, model, values, harvested) {
  if (is.null(hunt)) {
    return(NULL)
  }
  flows <- flows_of(model$flows, c("survival", "birth"))
  check_known(check_names(hunt), flow_rates(flows), "hunt")
  timings <- if (harvested) model$harvest_timing else c("between", "before", "after")
  for (timing in timings) {
    side <- if (timing == "after") "to" else "from"
    hit <- timing != "between" | pluck_all(flows, "kind") == "survival"
    kept <- lapply(flows, function(flow) call("/", flow$rate, without_rates(flow$rate, hunt)))
    first <- which(hit)[match(pluck_all(flows, side), pluck_all(flows[hit], side))]
    found <- vapply(kept, function(x) rep_len(evaluate(x, values), 500), numeric(500))
    wanted <- found[, first, drop = FALSE]
    wanted[, !hit] <- 1
    # A harvest after growth would take new arrivals too.
    arrive <- pluck_all(flows_of(model$flows, "recruitment"), "to")
    wanted[, timing == "after" & pluck_all(flows, "to") %in% arrive] <- 1
    if (isTRUE(max(abs(found - wanted)) < 1e-9 && mean(found <= 1 + 1e-9 & found >= 0) > 0.98)) {
      at <- unique(first[hit & colMeans(found) < 1 - 1e-9])
      return(list(
        rates = hunt,
        timing = timing,
        left = named(kept[at], pluck_all(flows[at], side))
      ))
    }
  }
  abort(
    "argument",
    "{.val {hunt}} cannot be the {.arg hunt}, since it does not take a share of whole stages{if
     (harvested) ' at the time of the harvest' else ''}.",
    c(
      "Write it as a factor of all the survival of each hunted stage, as in {.code (1 - h) * s}.",
      if (harvested) {
        "Beside a {.arg harvest}, it must also match {.arg harvest_timing}: for a factor of survival
         alone that is {.val between}. If both are the same animals, give only one."
      }
    )
  )
}

without_rates <- function(expression, rates) {
  do.call(substitute, list(expression, as.list(named(numeric(length(rates)), rates))))
}

# The population with its hunt taken out of its flows, and added to its harvest. `sizes(stage,
# years)` gives draws of a stage. A hunt that was fitted for the present year is `decided`.
with_hunt_as_harvest <- function(population, hunt, sizes) {
  model <- population$model
  reported <- population$harvest
  if (any(vapply(hunt$rates, has_own_course, TRUE, model))) {
    population$own_hunt <- list(flows = model$flows, harvest = reported)
  }
  model$flows <- lapply(model$flows, function(flow) {
    replace(flow, "rate", list(without_rates(flow$rate, hunt$rates)))
  })
  model$harvest_timing <- hunt$timing
  years <- population$years
  rates <- lapply(population$rates, function(x) matrix(x, nrow(x), length(years)))
  shares <- lapply(hunt$left, function(left) pmax(1 - evaluate(left, rates), 0))
  exposed <- function(stage, share) {
    own <- vapply(model$groups[names(reported$shares)], is.element, TRUE, el = stage)
    left <- Reduce(function(left, taken) left * (1 - taken), reported$shares[own], 1)
    if (hunt$timing == "after") {
      sizes(stage, years + 1) / pmax(left * (1 - share), 1e-9)
    } else {
      sizes(stage, years) * left
    }
  }
  amounts <- Map(function(stage, share) share * exposed(stage, share), names(shares), shares)
  known <- intersect(hunt$rates, names(population$first))
  if (length(known) > 0) {
    now <- utils::modifyList(lapply(population$rates, rowMeans), population$first)
    population$decided <- c(
      lapply(reported$shares, function(x) matrix(rowMeans(x))),
      lapply(hunt$left, function(left) matrix(pmax(1 - evaluate(left, now), 0)))
    )
  }
  # Stages that bear one rate are one group, whose quota falls on them by abundance.
  alike <- split(names(shares), in_order(vapply(shares, function(x) sprintf("%.9g", sum(x)), "")))
  for (stages in alike) {
    group <- Find(function(name) setequal(model$groups[[name]], stages), names(model$groups)) %||%
      make.unique(c(names(model$groups), "hunted"))[length(model$groups) + 1]
    model$groups <- append(
      model$groups,
      named(list(stages), group)[!group %in% names(model$groups)],
      length(model$groups) - 1
    )
    past <- population$harvest
    population$harvest$amounts[[group]] <- Reduce(
      `+`,
      amounts[stages],
      past$amounts[[group]] %||% 0
    )
    population$harvest$shares[[group]] <- 1 -
      (1 - shares[[stages[1]]]) * (1 - past$shares[[group]] %||% 0)
  }
  replace(population, "model", list(model))
}

# Whether a rate's future is more than its past years over again.
has_own_course <- function(rate, model) {
  vary <- model$vary[[rate]]
  any(
    isTRUE(vary$walk),
    isTRUE(vary$autocorrelated),
    !is.null(vary$formula),
    !is.null(vary$density),
    rate %in% unlist(partner_sets(model))
  )
}

follows_own_hunt <- function(scenario) {
  scenario$harvest$rule == "as_fitted" && !is.null(scenario$population[["own_hunt"]])
}

# A scenario's population. A hunt with a course of its own that goes on as fitted is back in the
# flows.
as_hunted <- function(scenario) {
  population <- scenario$population
  if (follows_own_hunt(scenario)) {
    if (!is.null(scenario[["decided"]])) {
      problem <- "This hunt has a model of its own, and cannot wait for a {.arg decided} harvest."
      abort("argument", problem, "Give a {.arg harvest} rule for the years after it.")
    }
    own <- population$own_hunt
    hunted <- which(pluck_all(own$flows, "kind") != "recruitment")
    population$model$flows[hunted] <- own$flows[hunted]
    population[c("harvest", "decided")] <- list(own$harvest, NULL)
  }
  population
}

# The rates of a hunt that the data show to be inside survival, and that was not declared.
undeclared_hunt <- function(parts, model) {
  shot <- function(part) {
    part$expressions[grepl("hunt|harvest|shot|cull|bagged|trapped", tolower(part[["fates"]]))]
  }
  expressions <- c(lapply(harvest_parts(parts), `[[`, "expressions"), lapply(parts, shot))
  in_survival <- flow_rates(flows_of(model$flows, "survival"))
  found <- lapply(do.call(c, expressions), function(x) intersect(all.vars(x), in_survival))
  # A fate is the declared hunt's if it cannot happen without that.
  declared <- vapply(
    do.call(c, expressions),
    function(x) {
      x <- without_rates(x, as.character(model[["hunt"]]$rates))
      isTRUE(evaluate(x, named(rep(0.3, length(all.vars(x))), all.vars(x))) == 0)
    },
    TRUE
  )
  setdiff(unlist(found[!declared]), model[["hunt"]]$rates)
}
