#' Write an assessment report
#'
#' Turns a fit into one self-contained HTML page: the data, the model's equations, priors,
#' diagnostics, abundance, trend, risk, harvest advice, and the seed and versions. A resight fit has
#' survival, recruitment and its animals in place of abundance, risk and advice. It needs the
#' htmltools package, but not pandoc.
#'
#' @inheritParams harvest_for_risk
#' @param fit A fit from [fit_leslie()], [fit_logistic()] or [fit_resight()].
#' @param file Text: the path to write.
#' @param title Text: the page's heading.
#' @param threshold Numbers: quasi-extinction thresholds; advice is for the first. By default 10%
#'   and 50% of the last fitted total, and the report says so.
#' @param harvest One of the [harvest_rules], for the projection.
#' @param r_max,recovery Numbers for [potential_biological_removal()].
#' @param seed A whole number, for the projections. By default the fit's own.
#' @param overwrite `TRUE` to replace a file that exists.
#' @param ... Other arguments of [project_population()].
#' @return `file`, invisibly.
#' @examplesIf requireNamespace("htmltools", quietly = TRUE)
#' write_report(example_fit("logistic"), tempfile(fileext = ".html"), years = 20, n = 1000)
#' @export
write_report <- function(
  fit,
  file,
  title = "Population assessment",
  threshold = NULL,
  years = 100,
  risk = 0.1,
  harvest = harvest_as_fitted(),
  r_max = 0.12,
  recovery = 0.5,
  seed = NULL,
  overwrite = FALSE,
  ...
) {
  need_package("htmltools", "to write reports")
  fit <- check_fit(fit)
  check_given(file)
  if (file.exists(check_string(file)) && !check_flag(overwrite)) {
    abort("file", "{.file {file}} exists.", "Use {.code overwrite = TRUE} to replace it.")
  }
  if (dir.exists(file) || file.access(dirname(file), 2) != 0) {
    abort(
      "file",
      "{.arg file}, {.file {file}}, cannot be written.",
      "Check that its folder exists."
    )
  }
  seed <- check_seed(seed %||% fit$seed)
  results <- if (fit$kind == "resight") {
    report_lives(fit)
  } else if (!has_scale(fit)) {
    report_rates(fit)
  } else {
    settings <- list(x = fit, years = years, seed = seed, ...)
    c(
      report_abundance(fit),
      if (length(fit[["partitions"]]) > 0) report_sites(fit),
      if (length(fit[["data_sets"]]) > 0) report_rates(fit),
      report_future(
        settings,
        threshold,
        risk,
        harvest,
        potential_biological_removal(fit, NULL, r_max, recovery)
      )
    )
  }
  sections <- c(report_data(fit), report_model(fit), results, report_provenance(fit, seed))
  writeLines(
    enc2utf8(html_page(check_string(title), report_opening(fit), sections)),
    file,
    useBytes = TRUE
  )
  invisible(file)
}

report_opening <- function(fit) {
  list(
    html_text(fit_heading(fit)),
    if (!converged(fit)) {
      html_alert("This fit has not converged. Do not rely on its results: see Diagnostics.")
    },
    lapply(misfits(fit), html_alert),
    if (fit$kind != "resight" && has_scale(fit) && isTRUE(as_population(fit)$steady)) {
      html_alert(steady_note)
    },
    if (isTRUE(fit$simulated)) html_alert("The data are simulated.")
  )
}

report_data <- function(fit) {
  tables <- if (fit$kind == "resight") {
    list("Animals at each age" = replicate_resights(fit, 1, 1L)$keys)
  } else {
    list(
      Counts = fit$inputs$counts,
      Harvest = fit$inputs$harvest,
      "Data on rates" = fit$inputs$rate_data,
      Covariates = fit$inputs$covariates
    )
  }
  keys <- part_keys(all_parts(list(data_sets = fit[["data_sets"]])))
  if (!is.null(keys)) {
    shown <- frame(keys[c("series", "year", "observed")], "out of" = keys$per)
    tables <- c(tables, split(shown, in_order(paste("Data on", keys$set))))
  }
  tables <- Filter(Negate(is.null), tables)
  list(Data = unname(Map(html_folded_table, tables, names(tables))))
}

model_equations <- function(fit) {
  switch(
    fit$kind,
    leslie = c(
      if (length(fit$model$flows) > 0) {
        c(
          "n is the vector of stages, N its total, h the harvest, and U + cF the matrix above",
          cycle_notes(fit$model)
        )
      },
      if (nrow(fit$observations) > 0) format(fit$observation),
      unlist(lapply(fit[["data_sets"]], format), use.names = FALSE)
    ),
    logistic = c(
      sprintf(
        "I(t) = K I0 / (I0 + (K - I0) exp(-r t)), with t = 0 in %d and I0 the initial size",
        fit$start
      ),
      "log(count) ~ Normal(log I(t), variance log(1 + CV^2)); with no CV, the SD is estimated",
      "Total = I(t) / pup_ratio"
    ),
    resight = c(
      "Lifetime d ~ Weibull(shape, mean_lifetime); shape 1 is the exponential",
      "Age at first birth r: log r ~ Normal(mu_r, SD sigma_r)",
      "Seen at age t ~ Bernoulli(psi), while t <= d",
      if (fit$form == "joint") {
        "With young ~ Bernoulli(q), if seen and t > r"
      } else {
        "With young ~ Bernoulli(p) if t > r, and r <= d"
      }
    )
  )
}

report_model <- function(fit) {
  entries <- if (fit$kind == "leslie" && length(fit$model$flows) > 0) entry_matrix(fit$model)
  checks <- diagnose(fit)$checks
  checks$pass <- ifelse(checks$pass, "pass", "FAIL")
  list(
    Model = list(
      if (!is.null(entries)) html_table(frame("to / from" = rownames(entries), entries)),
      html_list(model_equations(fit)),
      if (length(fit$assumptions) > 0) list(html_text("Assumed:"), html_list(fit$assumptions))
    ),
    Priors = list(
      html_list(format(fit$priors)),
      html_table(summary(fit)[c("parameter", "mean", "sd", "median", "lower", "upper")]),
      html_plot(plot(fit, "priors"), "Priors against posteriors", 5.5),
      html_text(paste(
        "How far the data moved each prior, in prior SDs,",
        "and the share of its variance that they removed:"
      )),
      html_table(prior_shift(fit)[c("parameter", "shift", "contraction", "verdict")], 2)
    ),
    Diagnostics = list(html_table(checks), report_checks(fit))
  )
}

report_checks <- function(fit) {
  sets <- if (length(fit[["data_sets"]]) > 0) unique(value_keys(fit)$set) else list(NULL)
  lapply(sets, function(set) {
    html_plot(
      plot(fit, "predictive", data = set),
      paste(c("The data among their replicates", set), collapse = ": "),
      5
    )
  })
}

report_rates <- function(fit) {
  list(
    "Vital rates" = list(
      html_plot(plot(fit, "rates"), "Each rate by year", 6),
      html_folded_table(vital_rates(fit), "Each rate by year"),
      if (has_scale(fit) && !is_steady(fit$model) && length(fit$years) > 3) {
        html_plot(plot(growth_drivers(fit)), "What drove the changes in growth", 3.5)
      }
    )
  )
}

report_sites <- function(fit) {
  list(
    Sites = list(
      lapply(names(fit$partitions), function(stage) {
        html_plot(plot(fit, "sites", stage = stage), paste("Each site's counts of", stage), 6)
      }),
      html_plot(plot(fit, "coverage"), "How much of the population was counted"),
      html_folded_table(
        abundance_trend(fit, min(10, length(fit$years)), sites = TRUE),
        "Trend by site"
      )
    )
  )
}

report_abundance <- function(fit) {
  list(
    Abundance = list(
      html_plot(plot(fit), "Abundance by year", 6),
      html_folded_table(abundance(fit), "Abundance by year")
    ),
    Trend = list(
      html_list(c(
        growth_text(fit),
        sprintf("Trends are in %s a year, and include harvest", animals_word(as_population(fit)))
      )),
      html_table(
        abundance_trend(fit)[c("from", "to", "mean", "lower", "upper", "percent", "p_decline")],
        3
      ),
      html_plot(plot(fit, "trend"), "Trends", 3)
    )
  )
}

default_thresholds <- function(fit) {
  signif(c(0.1, 0.5) * stats::median(rowSums(as_population(fit)$start)), 2)
}

report_future <- function(settings, threshold, risk, harvest, pbr) {
  chosen <- !is.null(threshold)
  threshold <- threshold %||% default_thresholds(settings$x)
  run <- function(f, ..., settings) {
    quiet_on_steady(suppressMessages(do.call(f, c(settings, list(...)))))
  }
  future <- run(project_population, harvest = harvest, settings = settings)
  advice <- if (pups_only(settings$x)) {
    html_alert(paste(
      "Only pups were counted, so sizes and thresholds are in",
      "pups. Harvest advice needs a pup ratio."
    ))
  } else {
    report_advice(run, settings, threshold, risk, pbr)
  }
  list(Risk = quiet_on_steady(report_risk(future, threshold, chosen)), Advice = advice)
}

# The page opens with this warning, so it need not be given for every figure.
quiet_on_steady <- function(code) {
  withCallingHandlers(code, lesliepva_warning_steady = function(w) invokeRestart("muffleWarning"))
}

report_advice <- function(run, settings, threshold, risk, pbr) {
  near <- settings[names(settings) != "years"]
  advice <- rbind(
    run(harvest_for_risk, risk = risk, threshold = threshold[1], settings = settings),
    run(equilibrium_quota, settings = near),
    run(n70_quota, settings = near)
  )
  targets <- c(
    sprintf(
      "At most a %g%% risk of %s or fewer within %d years",
      100 * risk,
      number_text(threshold[1]),
      settings$years
    ),
    "Equilibrium: even odds that the total, young included, is no smaller in 15 years",
    "N70: an 80% chance of being above 70% of the historical maximum in 15 years"
  )
  outcome <- c(found = "", none = "Not met even with no harvest", any = "Met by any harvest")[
    advice$status
  ]
  list(
    html_table(
      frame(
        target = targets,
        "quota a year" = advice$harvest,
        "risk of missing it" = advice$risk,
        note = outcome
      ),
      3
    ),
    html_text(sprintf(
      "Potential biological removal is %s a year (Nmin %s, Rmax %g, recovery factor %g).",
      number_text(pbr$pbr),
      number_text(pbr$n_min),
      pbr$r_max,
      pbr$recovery
    )),
    html_plot(
      plot(run(harvest_risk, threshold = threshold, settings = settings), risk = risk),
      "Risk against quota"
    )
  )
}

report_risk <- function(future, threshold, chosen) {
  list(
    html_list(c(
      scenario_notes(future$scenario),
      if (!chosen) "No thresholds were chosen, so these are 10% and 50% of the last fitted size"
    )),
    html_plot(plot(future, threshold = threshold), "Projected abundance"),
    html_plot(plot(future, "risk", threshold = threshold), "Risk by year"),
    html_table(
      named(
        extinction_time(future, threshold),
        c("threshold", "probability", "median years", "mean years, if reached")
      ),
      3
    )
  )
}

report_lives <- function(fit) {
  list(
    "Survival and recruitment" = list(html_plot(plot(fit), "Survival and recruitment by age")),
    Animals = list(
      html_plot(plot(fit, "histories"), "Histories of some animals", 6),
      html_folded_table(animal_lives(fit), "Each animal")
    )
  )
}

report_provenance <- function(fit, seed) {
  facts <- c(
    format(fit$control),
    sprintf("Seed %d for the fit, and %d for projections", fit$seed, seed),
    sprintf("Fitted with lesliepva %s (fit format %d)", fit$package_version, fit$format_version),
    sprintf(
      "Written on %s with lesliepva %s and %s",
      Sys.Date(),
      getNamespaceVersion("lesliepva"),
      R.version.string
    )
  )
  list("Seed and versions" = list(html_list(facts)))
}
