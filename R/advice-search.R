# The search for the largest harvest within a risk, and its result in words.

# A scenario, and `at()` to set its harvest to any level up to `most`.
harvest_trial <- function(x, years, type, share, ..., above = 0) {
  check_given(x)
  if ("harvest" %in% names(list(...))) {
    abort("argument", "{.arg harvest} is what is being searched for, so it cannot be given.")
  }
  scenario <- risk_scenario(x, years = years, ...)
  quota <- check_choice(type, c("quota", "rate")) == "quota"
  need_total(scenario$population)
  share <- harvest_split(share, scenario$population, type)
  rule <- if (quota) harvest_quota else harvest_rate
  list(
    type = type,
    scenario = scenario,
    share = share,
    above = above,
    at = function(level) replace(scenario, "harvest", list(rule(level * share, above))),
    guess = if (quota) 0.1 * max(mean(rowSums(scenario$population$start)), 1e-6) else 0.1,
    most = if (quota) Inf else 1
  )
}

# How one animal of a quota, or one unit of a rate, falls on the groups.
harvest_split <- function(share, population, type) {
  share <- check_numbers(share %||% default_split(population, type), 0, arg = "share")
  check_known(
    check_names(rlang::names2(share), "names(share)"),
    names(population$model$groups),
    "share"
  )
  share /
    check_number(
      if (type == "quota") sum(share) else max(share),
      0,
      open = TRUE,
      arg = "sum(share)"
    )
}

# The largest harvest whose risk is within `allowed`, by bisection; and the least found `beyond` it.
search_harvest <- function(trial, allowed, risk_of, tolerance = 1e-5) {
  at <- function(harvest) list(harvest = harvest, risk = risk_of(trial$at(harvest)))
  within <- function(point) point$risk <= allowed + 1e-12
  low <- at(0)
  if (!within(low)) {
    return(c(low, status = "none"))
  }
  ceiling <- at(min(trial$most, 1e12 * trial$guess))
  if (within(ceiling)) {
    return(list(harvest = trial$most, risk = ceiling$risk, status = "any"))
  }
  high <- ceiling$harvest
  while (high - low$harvest > tolerance * max(high, 1e-3 * trial$guess)) {
    point <- at(min((low$harvest + high) / 2, 4 * low$harvest + trial$guess))
    if (within(point)) low <- point else high <- point$harvest
  }
  c(low, status = "found", beyond = high)
}

# `event` is what the risk is a risk of, in words. The `hint` is for when no harvest is safe.
advise <- function(trial, allowed, event, risk_of, hint = NULL) {
  found <- search_harvest(trial, allowed, risk_of)
  sentence <- if (found$status == "found") {
    sprintf(
      "Up to %s keeps the chance of %s to %g%% or less.",
      advised_text(trial, found$harvest),
      event,
      100 * allowed
    )
  } else {
    c(no_harvest_text(found$status, event, found$risk, allowed), if (found$status == "none") hint)
  }
  short <- shortfall_text(trial, found)
  inform(c(if (found$status != "found") sentence, short))
  left <- if (found$status == "found") {
    c(left_text(trial$at(found$harvest), trial$share), question_quota(trial, found$harvest))
  }
  se <- binomial_se(found$risk, trial$scenario$n)
  table <- frame(
    type = trial$type,
    harvest = found$harvest,
    risk = found$risk,
    se,
    status = found$status
  )
  new_result(table, "sentence", sentence = paste(c(sentence, short, left), collapse = " "))
}

# The largest share of the animals that the data show being harvested in a year.
greatest_share <- function(population) {
  sizes <- apply(population$totals %||% population$start, 2, stats::median)
  taken <- Reduce(`+`, lapply(population$harvest$amounts, colMeans), 0)
  max(taken / pmax(sizes[seq_along(taken)], 1e-9))
}

# Counts that stay flat under a steady harvest can be read as strong density dependence, which then
# promises far more. `planned` is the quota's share of the animals.
unseen_text <- function(population, planned, how = "") {
  past <- greatest_share(population)
  if (!is.null(population$history) && planned > max(1.5 * past, past + 0.1)) {
    sprintf(
      paste(
        "This quota is %s of the estimate, and the most in the data is %s. It rests on growth",
        "that has not been seen, so move towards it in steps%s."
      ),
      share_text(planned),
      share_text(past),
      how
    )
  }
}

question_quota <- function(trial, quota) {
  population <- trial$scenario$population
  if (trial$type == "quota" && trial$above == 0 && isTRUE(greatest_share(population) > 0)) {
    note <- unseen_text(population, quota / max(stats::median(rowSums(population$start)), 1e-9))
    if (!is.null(note)) caution("quota", note)
  }
}

no_harvest_text <- function(status, event, risk, allowed) {
  opening <- c(
    none = "No harvest meets the target: even with none",
    any = "Any harvest meets the target: even at the most"
  )
  sprintf(
    "%s, the chance of %s is %s (allowed: %g%%).",
    opening[[status]],
    event,
    percent_text(risk),
    100 * allowed
  )
}

division_text <- function(share) {
  split <- if (length(share) > 1) paste(percent_text(share), names(share)) else names(share)
  if (identical(split, "total")) "" else sprintf(" (%s)", toString(split))
}

advised_text <- function(trial, harvest) {
  share <- trial$share[trial$share > 0]
  amount <- if (trial$type == "quota") {
    paste0(
      quota_text(harvest),
      " ",
      animals_word(trial$scenario$population),
      " a year",
      division_text(share)
    )
  } else {
    groups <- sub(
      "^total$",
      if (units_of(trial$scenario$population) == "index") "the population" else "the animals",
      names(share)
    )
    paste(
      and_text(paste0(vapply(100 * harvest * share, quota_text, ""), "% of ", groups)),
      "a year"
    )
  }
  limit <- if (trial$above > 0) {
    sprintf(", taken only above a total of %s,", number_text(trial$above))
  }
  paste0(amount, limit)
}
