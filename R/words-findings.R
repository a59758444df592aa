# What a fit found, in sentences. Printing, the report and the app all say it in these words.

fit_heading <- function(fit) {
  data <- if (isTRUE(fit$simulated)) " (simulated data)" else ""
  if (fit$kind == "resight") {
    return(sprintf(
      "Capture-resight model, %s form: %s%s",
      fit$form,
      count_text(nrow(fit$animals), "animal"),
      data
    ))
  }
  title <- if (fit$kind == "leslie" && length(fit$model$flows) == 0) {
    "Vital rates"
  } else if (length(fit[["data_sets"]]) > 0) {
    paste("Integrated population model,", count_text(length(fit$model$stages), "stage"))
  } else if (fit$kind == "leslie" && !is.null(growth_form(fit$model))) {
    "Growth model of one population"
  } else if (fit$kind == "leslie") {
    paste("Matrix population model,", count_text(length(fit$model$stages), "stage"))
  } else {
    "Logistic growth model"
  }
  sprintf(
    "%s: %s, %s%s",
    title,
    years_text(fit$years),
    toString(c(
      if (nrow(fit$observations) > 0) count_text(nrow(fit$observations), "count"),
      names(fit[["data_sets"]])
    )),
    data
  )
}

heading_of <- function(fit) {
  if (is_units(fit)) count_text(length(fit), "separate population") else fit_heading(fit)
}

has_abundance <- function(fit) fit$kind %in% count_kinds && has_scale(fit)

has_life_cycle <- function(fit) fit$kind == "leslie" && length(fit$model$flows) > 0

# Named sentences, the most wanted first.
findings <- function(fit) {
  if (fit$kind == "resight") {
    return(life_findings(fit))
  }
  c(
    if (has_abundance(fit)) c("How many" = size_text(fit), "The trend" = trend_text(fit)),
    if (has_life_cycle(fit)) c(Growth = growth_text(fit))
  )
}

size_text <- function(fit) {
  now <- as_population(fit)
  size <- summarise_columns(rowSums(now$start))
  paste0(
    total_word(now),
    " in ",
    now$now,
    ": ",
    interval_text(size$median, size$lower, size$upper),
    ".",
    if (size$median < 1 && !isTRUE(now$fractional) && ends_in_zero(fit)) {
      paste(
        " That is under one: the population has probably died out, and its trend and growth",
        "since then mean nothing."
      )
    }
  )
}

ends_in_zero <- function(fit) {
  seen <- fit$observations
  fit$facts$units != "index" && nrow(seen) > 0 && all(seen$count[seen$year == max(seen$year)] == 0)
}

trend_text <- function(fit) {
  trend <- abundance_trend(fit, min(10, length(as_population(fit)$history)))
  verdicts <- c("rising", "probably rising", "no clear change", "probably falling", "falling")
  # The chance is from the slope in animals, which the peaks of a cycle can turn the other way.
  sure <- c(trend$percent_lower > 0, trend$percent_upper < 0)
  if (isTRUE(any(sure & c(trend$p_decline > 0.1, trend$p_decline < 0.9)))) {
    return(sprintf(
      "No steady trend over %d-%d: numbers swung too widely for one rate to describe them.",
      trend$from,
      trend$to
    ))
  }
  sprintf(
    "%s over %d-%d: %s. The chance that it was a decline is %s.",
    capitalised(verdicts[findInterval(trend$p_decline, c(0.025, 0.2, 0.8, 0.975)) + 1]),
    trend$from,
    trend$to,
    interval_text(trend$percent, trend$percent_lower, trend$percent_upper, change_text, " a year"),
    percent_text(trend$p_decline)
  )
}

growth_text <- function(fit) {
  text <- function(lambda) change_text(100 * (lambda - 1))
  single <- growth_rate(fit, realised = has_scale(fit))
  paste0(
    if (has_scale(fit)) accounts_text(fit) else eigenvalue_text(fit, text),
    if (!is_steady(fit$model)) {
      sprintf(
        " In 95%% of single years, growth is %s to %s.",
        text(single$lower),
        text(single$upper)
      )
    }
  )
}

# Growth, harvest and trend over the years of trend_text(), rounded so that they add up.
accounts_text <- function(fit) {
  years <- utils::tail(fit$years, 10)
  accounts <- growth_accounts(as_population(fit), years)
  growth <- summarise_columns(accounts$growth)
  shown <- lapply(accounts, function(x) rounded_change(mean(x)))
  harvested <- any(accounts$growth > accounts$change)
  sprintf(
    "Growth%s over %s: %s.%s",
    if (harvested) {
      " before harvest"
    } else if (is_hunted(fit)) {
      " after the hunt"
    } else {
      ""
    },
    years_text(years),
    interval_text(shown$growth, growth$lower, growth$upper, change_text, " a year"),
    if (harvested) {
      sprintf(
        " The harvest took %s points off that, which leaves the trend of %s.",
        number_text(round(shown$growth - shown$change, 1)),
        change_text(shown$change)
      )
    } else {
      ""
    }
  )
}

eigenvalue_basis <- function(fit) {
  arrivals <- length(flows_of(fit[["model"]]$flows, "recruitment")) > 0
  paste0(
    if (is_hunted(fit)) "after the hunt" else "before harvest",
    if (arrivals) ", without arrivals from outside"
  )
}

# With no counts, there are only the rates to go by.
eigenvalue_text <- function(fit, text) {
  usual <- growth_rate(fit, average = TRUE)
  sprintf(
    "Long-run growth from the rates, %s: %s.",
    eigenvalue_basis(fit),
    interval_text(usual$median, usual$lower, usual$upper, text, " a year")
  )
}

life_findings <- function(fit) {
  years <- function(x) {
    found <- summarise_columns(x)
    paste0(interval_text(found$median, found$lower, found$upper, unit = " years"), ".")
  }
  c(
    Lifetime = paste("Mean lifetime:", years(draw_vector(fit, "mean_lifetime"))),
    Breeding = paste("Typical age at first birth:", years(exp(draw_vector(fit, "mu_r"))))
  )
}

unconverged_note <- "NOT CONVERGED: the calculation did not settle, so do not rely on this fit."

# Whatever makes the results unsafe to use.
alarms <- function(fit) {
  c(
    if (!converged(fit)) c(unconverged_note, trouble_text(fit)),
    misfits(fit),
    if (has_abundance(fit) && isTRUE(as_population(fit)$steady)) steady_note
  )
}

trust_text <- function(fit, found = alarms(fit)) {
  shifts <- prior_shift(fit) %||% frame(parameter = character(), verdict = character())
  listed <- function(verdict, template) {
    names <- shifts$parameter[shifts$verdict == verdict]
    meanings <- unique(sub(" \\(.*", "", parameter_meanings(fit, names)))
    if (length(names) > 0) sprintf(template, and_text(sprintf("\"%s\"", meanings), 4))
  }
  counted <- unique(fit[["observations"]]$year)
  paste(
    collapse = " ",
    c(
      if (length(found) > 0) {
        "Not far, until the warnings above are dealt with."
      } else {
        "The calculation passed its checks, and no data were found to contradict the model."
      },
      if (length(counted) %in% 1:9) {
        sprintf("There are counts for only %s.", count_text(length(counted), "year"))
      },
      listed("mostly prior", "The data say little about %s, so there the priors decide."),
      listed("conflict", "The data disagree with the prior for %s."),
      if (has_abundance(fit)) {
        "The future is taken to be like the past: new counts should revise this."
      }
    )
  )
}

# The data and the main assumptions.
basis_text <- function(fit) {
  counted <- fit[["observations"]]$year
  span <- function(years) paste(unique(range(years)), collapse = "-")
  parts <- c(
    if (fit$kind == "resight") paste("resights of", count_text(nrow(fit$animals), "animal")),
    if (length(counted) > 0) paste(count_text(length(counted), "count"), "in", span(counted)),
    if (NROW(fit[["harvest"]]) > 0) paste("harvest records for", span(fit$harvest$year)),
    sprintf("data on %s", names(fit[["data_sets"]]))
  )
  paste(c(paste0(capitalised(and_text(parts)), "."), basis_words(fit)), collapse = " ")
}

# The main assumptions, a few words each.
basis_words <- function(fit) {
  free <- names(Filter(Negate(is_fixed), fit$priors))
  c(
    if (NROW(fit[["observations"]]) > 0) {
      law <- law_names[[fit[["observation"]]$law %||% "lognormal"]]
      seen <- c(
        all = "miss no animals on average",
        share = "see a share of the animals",
        unknown = "are an index of abundance"
      )
      sprintf("Counts have %s errors, and %s.", law, seen[[fit$facts$detection]])
    },
    if (fit$kind == "leslie" && has_scale(fit)) harvest_basis(fit),
    if (capacity_moves(fit[["model"]])) {
      sprintf("The carrying capacity %s.", capacity_words(fit$model$capacity))
    },
    if (isTRUE(fit[["facts"]]$unhunted_marks)) unhunted_note,
    if (length(fit$defaults) > 0) {
      share <- if (all(free %in% fit[["defaults"]])) "All" else "Some"
      kind <- if (fit$kind == "resight") "defaults, made for sea lions." else "wide defaults."
      paste(share, "priors are the package's", kind)
    } else {
      "All priors were given."
    }
  )
}

harvest_basis <- function(fit) {
  if (length(fit$harvest_pools) == 0) {
    if (!is.null(fit$model[["hunt"]])) {
      "The hunt is estimated with the other rates."
    } else if (is_hunted(fit)) {
      "The hunt is a part of survival."
    } else {
      no_harvest_note
    }
  } else if (length(fit$facts$harvest_gaps) == 0) {
    "Harvest records are complete and exact."
  } else if (fit$facts$missing_harvest == "zero") {
    "Unreported harvests were zero."
  } else {
    "Unreported harvests were like the reported ones."
  }
}

# The mean yearly harvest over the last five `years` that have a report, or NULL if there is none.
recent_harvest <- function(fit) {
  reported <- if (is.null(fit[["model"]][["hunt"]])) fit[["harvest"]]$year else fit$years
  years <- utils::tail(intersect(step_years(fit), reported), 5)
  if (length(years) > 0) {
    taken <- fitted_harvest(fit)
    list(years = years, amount = sum(taken$mean[taken$year %in% years]) / length(years))
  }
}

# Sets a quota beside the harvest of late.
recent_text <- function(recent, advice) {
  if (is.null(recent)) {
    return("The data hold no harvest, so this rests on the population's own growth and the priors.")
  }
  if (advice$status != "found") {
    return(sprintf(
      "The recent harvest was %s a year in %s.",
      rough_text(recent$amount),
      years_text(recent$years)
    ))
  }
  sprintf(
    "The recent harvest, %s a year in %s, is %s that.",
    rough_text(recent$amount),
    years_text(recent$years),
    if (recent$amount > advice$harvest) "above" else "within"
  )
}

risk_text <- function(future, threshold) {
  risk <- utils::tail(quasi_extinction(future, threshold), 1)
  harvest <- future_harvest(future$scenario)
  supposed <- supposed_text(future$scenario)
  text <- sprintf(
    "With %s, the chance of falling to %s %s or fewer by %d is %s.",
    switch(
      harvest$rule,
      none = if (stops_harvest(future$scenario)) {
        "no harvest"
      } else if (isTRUE(future$scenario$population[["hunted"]])) {
        "the fitted hunt going on"
      } else if (is.null(supposed)) {
        "things as they have been"
      } else {
        "other things as they have been"
      },
      as_fitted = "the same shares harvested as in the past years, all taken together",
      paste("a harvest of", harvest$text)
    ),
    number_text(threshold, 7),
    animals_word(future$scenario$population),
    risk$year,
    percent_text(risk$probability)
  )
  paste(c(text, supposed), collapse = " ")
}

# What could move the risk or the advice, and is not in their intervals.
caveats_text <- function(fit, advised) {
  if (fit$kind != "leslie" || !has_scale(fit)) {
    return(NULL)
  }
  facts <- fit$facts
  scale <- if (facts$units == "index") "index" else facts$detection
  counted <- nrow(fit$observations) > 0
  notes <- c(
    list(index = index_units_note, unknown = index_scale_note)[[scale]],
    if (advised && counted) detection_caveats[[scale]],
    if (facts$units == "pairs") silently(pairs_note(!is.null(fit[["harvest"]]))),
    missing_harvest_note(facts),
    if (advised && !is.null(fit[["harvest"]])) {
      sprintf("The harvest is taken %s.", harvest_moments[[fit$model$harvest_timing]])
    }
  )
  if (length(notes) > 0) paste(notes, collapse = " ")
}

detection_caveats <- list(
  all = "If the counts miss animals, there are more than is said here, and the advice changes.",
  share = "The numbers, and so the advice, lean on what was assumed about the share that is seen."
)

harvest_moments <- c(
  before = "soon after the count, before any births",
  between = "after the births but before the natural deaths",
  after = "after the year's births and natural deaths"
)
