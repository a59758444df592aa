#' Plot a fit
#'
#' | `type` | Shows | For |
#' | --- | --- | --- |
#' | `"abundance"` | abundance by year, with the counts and the harvest | count models (default) |
#' | `"rates"` | each rate by year | [fit_leslie()] |
#' | `"density"` | the density factor, or each regulated rate, against abundance | [fit_leslie()] |
#' | `"effects"` | covariate curves | [obs_haulout()] |
#' | `"growth"` | growth rates, with and without density dependence | count models |
#' | `"trend"` | trends over the last years | count models |
#' | `"sites"` | each site with its counts | counts by [site][sites] |
#' | `"coverage"` | the share of the animals counted each year | counts by [site][sites] |
#' | `"curves"` | survival and recruitment by age | [fit_resight()] (default) |
#' | `"histories"` | each animal's records and likely life | [fit_resight()] |
#' | `"priors"` | prior against posterior | all |
#' | `"traces"` | each chain's draws | all |
#' | `"predictive"` | the data among their replicates | all |
#' | `"residuals"` | normal-score residuals | all |
#'
#' @param x A fit.
#' @param type Text: one of the above.
#' @param ... By type: `level` for any band; `adjust` or `final_year` as in [abundance()]; `years`
#'   for `"growth"`, to show single years; `last` for `"trend"`; `animals` (how many, or which) for
#'   `"histories"`; `variables` for `"traces"`; `sites` and `stage` for `"sites"`;
#'   `data` for `"predictive"` and `"residuals"`, to show only `"counts"` or some data sets; and
#'   those of [predictive_check()].
#' @return A ggplot.
#' @examples
#' fit <- example_fit("leslie")
#' plot(fit)
#' plot(fit, "priors")
#' @export
plot.lesliepva_fit <- function(x, type = NULL, ...) {
  x <- check_fit(x)
  own <- switch(
    x$kind,
    leslie = c(
      if (has_scale(x)) "abundance",
      "rates",
      "density",
      "effects",
      "growth",
      "trend",
      "sites",
      "coverage"
    ),
    logistic = c("abundance", "growth", "trend"),
    resight = c("curves", "histories")
  )
  type <- check_choice(
    type %||% own[1],
    c(own, "priors", "traces", "predictive", "residuals"),
    "type"
  )
  get(paste0("plot_", type))(x, ...)
}

plot_abundance <- function(fit, level = 0.95, ...) {
  table <- abundance(fit, level = level, ...)
  counts <- if (fit$kind == "leslie") {
    leslie_marks(fit)
  } else {
    frame(
      year = fit$observations$year,
      stage = "pup",
      value = fit$observations$count,
      what = "Count"
    )
  }
  if (fit$kind == "logistic" && !pups_only(fit) && is_one(fit$priors$pup_ratio)) {
    table <- table[table$stage == "total", ]
    counts$stage <- "total"
  }
  table <- shown_series(table, counts)
  counts$stage <- factor(counts$stage, levels(table$stage))
  last <- max(fit$observations$year, min(fit$years))
  projected <- fit$kind == "logistic" && max(table$year) > last
  canvas(table, "Year", "Animals", x = "year") +
    band() +
    ggplot2::geom_point(mapping(y = "value", shape = "what", colour = "what"), counts, size = 1.5) +
    ggplot2::scale_colour_manual(
      NULL,
      values = c(Count = "black", Harvest = colours[2])[sort(unique(counts$what))]
    ) +
    ggplot2::scale_shape_manual(
      NULL,
      values = c(Count = 16, Harvest = 4)[sort(unique(counts$what))]
    ) +
    (if (projected) guide_line(x = last)) +
    ggplot2::expand_limits(y = 0) +
    panels("stage", "free_y", ncol = ceiling(nlevels(table$stage) / 4)) +
    year_axis() +
    animal_axis() +
    caption(
      c(
        band_text(level),
        abundance_note(fit),
        if (projected) "The projection starts at the dashed line."
      ),
      fit$simulated
    )
}

abundance_note <- function(fit) {
  detection <- fit$priors[grepl("^psi(_|$)", names(fit$priors))]
  partial <- !all(vapply(detection, function(prior) identical(prior$args, 1), TRUE))
  imputed <- any(grepl("^Harvest is missing", fit$assumptions))
  c(
    if (length(fit[["partitions"]]) > 0) "Points are the years in which every site was counted.",
    if (!is.null(fit$observations[["when"]])) "Some counts fall between censuses.",
    if (partial) "Counts see only some animals.",
    if (imputed) "Missing harvests are filled in."
  )
}

leslie_marks <- function(fit) {
  counts <- fit$observations
  if (length(fit[["partitions"]]) > 0) {
    counts <- complete_counts(fit)
  }
  marks <- frame(
    year = counts$year,
    stage = counts$series,
    value = counts$count,
    what = rep("Count", nrow(counts))
  )
  if (length(fit$harvest_pools) == 0) {
    return(marks)
  }
  harvest <- fitted_harvest(fit)
  rbind(marks, frame(harvest[c("year", "stage")], value = harvest$mean, what = "Harvest"))
}

# With many stages, leaves out those that were neither counted nor harvested.
shown_series <- function(table, marks) {
  if (length(unique(table$stage)) > 6) {
    table <- table[table$stage %in% c(marks$stage, "total"), ]
  }
  table$stage <- in_order(table$stage)
  table
}

plot_rates <- function(fit, level = 0.95) {
  table <- vital_rates(fit, level = level)
  table$rate <- in_order(vapply(table$rate, rate_label, "", model = fit$model))
  canvas(table, "Year", "Rate", x = "year") +
    band() +
    panels("rate", "free_y", ncol = ceiling(nlevels(table$rate) / 4)) +
    year_axis() +
    caption(band_text(level), fit$simulated)
}

plot_density <- function(fit, level = 0.95) {
  population <- as_population(need_scale(fit))
  if (length(regulated_rates(fit$model)) > 0) {
    return(plot_regulation(population, level))
  }
  total <- seq(0, 2.5 * max(colMeans(population$totals)), length.out = 60)
  crowding <- outer(population$strength, total)
  factor <- if (fit$model$density$form == "ricker") exp(-crowding) else 1 / (1 + crowding)
  canvas(
    frame(total, summarise_columns(factor, level)),
    "Total abundance",
    "Share of births that remain",
    x = "total"
  ) +
    band() +
    ggplot2::scale_x_continuous(labels = number_text) +
    ggplot2::expand_limits(y = 0) +
    caption(band_text(level), fit$simulated)
}

plot_regulation <- function(population, level) {
  typical <- typical_year(population)$drivers
  title <- function(rate) {
    sprintf(
      "%s against %s",
      rate_label(population$model, rate),
      population$model$vary[[rate]]$density
    )
  }
  curve <- function(rate) {
    driver <- typical[[rate]]
    size <- max(colMeans(driver$sizes)) * seq(0.02, 1.3, length.out = 60)
    predictor <- drop(driver$predictor) +
      pressure(driver$regulation, outer(rep(1, nrow(driver$sizes)), size))
    frame(
      title = title(rate),
      size,
      summarise_columns(link_functions[[driver$noise$link]]$inverse(predictor), level)
    )
  }
  points <- function(rate) {
    frame(
      title = title(rate),
      size = colMeans(typical[[rate]]$sizes),
      value = colMeans(population$rates[[rate]])
    )
  }
  rates <- regulated_rates(population$model)
  canvas(
    bind_frames(lapply(rates, curve)),
    "Abundance at the start of the year",
    "Rate",
    x = "size"
  ) +
    band() +
    ggplot2::geom_point(mapping(y = "value"), bind_frames(lapply(rates, points)), size = 1.3) +
    ggplot2::scale_x_continuous(labels = number_text) +
    panels("title", "free") +
    caption(
      c(band_text(level), "They are for a typical year. Points: the fitted years."),
      population$simulated
    )
}

plot_effects <- function(fit, level = 0.95) {
  curves <- covariate_effects(fit, level)
  curves$stage <- in_order(curves$stage)
  canvas(curves, "Value of the covariate", "Change in the expected count", x = "value") +
    guide_line(y = 0) +
    band() +
    ggplot2::facet_grid(stage ~ covariate, scales = "free") +
    caption(band_text(level), fit$simulated)
}

# Density curves from `draws`, a list of vectors, with a panel and a colour for each.
density_panels <- function(draws, panel, group, across, line) {
  curves <- bind_frames(Map(
    function(x, panel, group) frame(smooth_density(x), panel, group),
    draws,
    panel,
    group
  ))
  curves[c("panel", "group")] <- lapply(curves[c("panel", "group")], in_order)
  canvas(
    curves,
    across,
    "Posterior density",
    x = "x",
    y = "density",
    colour = "group",
    linetype = "group"
  ) +
    guide_line(x = line) +
    ggplot2::geom_line(linewidth = 0.7, show.legend = nlevels(curves$group) > 1) +
    group_colours(nlevels(curves$group)) +
    ggplot2::labs(linetype = NULL) +
    ggplot2::scale_x_continuous(labels = number_text) +
    panels("panel", "free")
}

plot_growth <- function(fit, years = NULL) {
  crowded <- fit$kind == "logistic" || has_density(fit$model)
  bounded <- !identical(growth_form(fit[["model"]]), "gompertz")
  ways <- c("With density dependence" = TRUE, "Without" = FALSE)[c(crowded, bounded)]
  lambda <- lapply(ways, function(density) growth_rate(fit, density, draws = TRUE))
  check_known(as.character(years), colnames(lambda[[1]]), "years")
  cases <- expand.grid(
    way = names(ways),
    year = as.character(years %||% "All years"),
    stringsAsFactors = FALSE
  )
  draws <- Map(
    function(way, year) if (is.null(years)) lambda[[way]] else lambda[[way]][, year],
    cases$way,
    cases$year
  )
  density_panels(draws, cases$year, cases$way, paste("Yearly growth rate", growth_basis(fit)), 1) +
    caption(NULL, fit$simulated)
}

plot_trend <- function(fit, last = NULL) {
  population <- as_population(need_scale(fit))
  windows <- trend_windows(population$history, last)
  slopes <- lapply(windows, function(years) {
    trend_slopes(population$totals[, match(years, population$history)])
  })
  titles <- sprintf(
    "%s\nP(decline) = %.2f",
    vapply(windows, years_text, ""),
    vapply(slopes, function(x) mean(x < 0), 1)
  )
  density_panels(
    slopes,
    titles,
    "trend",
    sprintf("Trend in %s a year", animals_word(population)),
    0
  ) +
    caption(NULL, fit$simulated)
}
