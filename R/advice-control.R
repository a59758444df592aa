# Tunes a harvest control rule, for harvest_for_risk().

# `...` holds arguments of harvest_control() and of project_population().
tune_control <- function(x, allowed, threshold, years, share, weights, ...) {
  dots <- list(...)
  own <- rlang::names2(dots) %in% setdiff(names(formals(harvest_control)), "rate")
  if (any(c("rate", "above") %in% names(dots))) {
    abort(
      "argument",
      "A control rule's {.arg rate} is searched for, and it has a {.arg limit} in place of
       {.arg above}."
    )
  }
  if ("wounding" %in% names(dots)) {
    abort("argument", "A control rule has {.arg kill} for wounding: 1 / (1 - the share lost).")
  }
  trial <- do.call(harvest_trial, c(list(x, years, "quota", share), dots[!own]))
  population <- trial$scenario$population
  total <- stats::median(rowSums(population$start))
  weighted <- stats::median(population$start %*% stage_weights(weights, population$model))
  limit <- check_number(
    dots[["limit"]] %||% (threshold * total / max(weighted, 1e-300)),
    0,
    arg = "limit"
  )
  settings <- utils::modifyList(
    list(rate = 0, limit = limit, trigger = max(limit, total), share = trial$share),
    dots[own]
  )
  several <- function(name) {
    if (is.null(settings[[name]])) {
      list(NULL)
    } else {
      as.list(check_numbers(settings[[name]], 0, arg = name))
    }
  }
  rules <- do.call(
    c,
    lapply(several("cv"), function(cv) {
      lapply(several("interval"), function(interval) {
        settings[c("interval", "cv")] <- list(interval, cv)
        settle_rule(do.call(harvest_control, settings), population, x)
      })
    })
  )
  aim <- list(allowed = allowed, threshold = threshold, weights = weights)
  open <- setdiff(c("limit", "trigger"), names(dots))
  tuned <- lapply(rules, tune_rule, trial$scenario, aim, open)
  table <- bind_frames(lapply(tuned, `[[`, "row"))
  first <- tuned[[1]]
  told <- list(
    event = threshold_text(trial$scenario, threshold, weights),
    allowed = allowed,
    year = open_year(trial$scenario),
    later = decided_years(trial$scenario) > 0,
    units = animals_word(population),
    size = if (is.null(weights)) "The population" else size_word(population, weights),
    decided = dots[["decided"]],
    simulated = population$simulated,
    origin = origin_of(population)
  )
  if (nrow(table) > 1) {
    return(do.call(new_result, c(list(add_class(table, "lesliepva_rule"), "surveys"), told)))
  }
  told$rule <- first$rule
  scenario <- replace(trial$scenario, "harvest", list(first$rule))
  told$left <- c(left_text(scenario, trial$share), question_rule(scenario, table))
  told$survey_year <- population$now + first$rule$survey$interval
  told$sentence <- control_advice_text(table, told)
  inform(if (table$status != "found") c(told$sentence, below_text(population, threshold, weights)))
  attr(table, "quotas") <- quota_table(scenario)
  do.call(new_result, c(list(add_class(table, "lesliepva_rule"), "control"), told))
}

# What could make a tuned rule's advice unsafe, or its figures misleading.
question_rule <- function(scenario, row) {
  population <- scenario$population
  late <- run_scenario(scenario, ends = TRUE)$ends[, "late_yield"]
  notes <- c(
    unseen_text(population, row$harvest / max(row$estimate, 1e-9), ", as with `cap`"),
    if (mean(late) > 3 * stats::median(late)) {
      "The mean yields come from a few good futures, and most give far less."
    },
    if (row$status == "found" && row$rate == 0 && is.finite(scenario$harvest$cap)) {
      "The `cap` holds any quota too near the last one, so only closing the hunt is safe."
    },
    if (length(population$model$stages) > 1) missed_text(scenario, row$risk)
  )
  vapply(notes, caution, "", kind = "rule", USE.NAMES = FALSE)
}

# The quota that follows each count at the next survey.
quota_table <- function(scenario) {
  rule <- scenario$harvest
  last <- last_quota(rule, scenario[["decided"]])
  for (year in seq_len(max(rule$survey$interval - decided_years(scenario), 0))) {
    last <- control_quota(rule, rule$first, last)
  }
  seen <- rule$survey$believed
  count <- pretty(seen * rule$first * c(0.25, 1.5), 6)
  estimate <- rule$memory * rule$first + (1 - rule$memory) * count / seen
  frame(count, estimate, quota = control_quota(rule, estimate, last))
}

control_advice_text <- function(row, told) {
  if (row$status == "none") {
    return(no_harvest_text("none", told$event, row$risk, told$allowed))
  }
  share <- told$rule$amounts[told$rule$amounts > 0]
  paste(
    collapse = " ",
    c(
      sprintf(
        "In %d, take %s %s%s%s.",
        told$year,
        quota_text(row$harvest),
        told$units,
        division_text(share),
        if (told$later) ", if the estimate then is as now" else ""
      ),
      sprintf("The rule is to take %s.", told$rule$text),
      sprintf(
        "If it is followed, the chance of %s is %s (allowed: %g%%).",
        told$event,
        percent_text(row$risk),
        100 * told$allowed
      ),
      sprintf(
        paste(
          "It yields %s a year, and %s in the later half of the years. %s ends at %s of",
          "its present size."
        ),
        rough_text(row$yield),
        rough_text(row$late_yield),
        told$size,
        share_text(row$depletion)
      ),
      told$left
    )
  )
}

quota_table_text <- function(told) {
  rule <- told$rule
  seen <- rule$survey$believed
  counted <- setdiff(rule$survey$series, "total")
  sprintf(
    "After the survey%s in %d, the estimate is %g x the old one + %g x the count%s. From %s:",
    if (length(counted) > 0) paste(" of", paste(counted, collapse = " + ")) else "",
    told$survey_year,
    rule$memory,
    1 - rule$memory,
    if (abs(seen - 1) > 1e-6) paste(" /", number_text(seen)) else "",
    rough_text(rule$first)
  )
}

quota_words <- function(table) {
  quotas <- attr(table, "quotas")
  frame(
    "next count" = quotas$count,
    estimate = signif(quotas$estimate, 3),
    quota = vapply(quotas$quota, quota_text, "")
  )
}

print_control <- function(table, told) {
  write_wrapped(told$sentence)
  if (table$status == "found") {
    write_wrapped(quota_table_text(told))
    print_table(quota_words(table))
  }
  print_columns(table)
}

print_surveys <- function(table, told) {
  write_wrapped(sprintf(
    paste(
      "For each survey, the rule with the best late yield that keeps the chance of %s to %g%% or",
      "less. %s"
    ),
    told$event,
    100 * told$allowed,
    yield_legend
  ))
  print_table(frame(
    interval = table$interval,
    CV = signif(table$cv, 2),
    rate = ifelse(table$status == "none", "none is safe", share_text(table$rate)),
    limit = signif(table$limit, 3),
    trigger = signif(table$trigger, 3),
    risk = percent_text(table$risk),
    yield = signif(table$yield, 3),
    "late yield" = signif(table$late_yield, 3),
    change = share_text(table$change),
    closed = share_text(table$closed)
  ))
  print_columns(table)
}
