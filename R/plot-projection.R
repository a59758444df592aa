#' Plot a projection or its risks
#'
#' @param x A projection from [project_population()], or a table from [harvest_risk()].
#' @param type `"fan"` for total abundance, after the fitted years; or `"risk"` for the cumulative
#'   probability of quasi-extinction.
#' @param threshold Numbers: the thresholds to mark or to give the risk of.
#' @param weights For `"risk"`, as in [quasi_extinction()].
#' @param log `TRUE` for a log scale in the fan. By default it is used if there are thresholds and
#'   the fan stays above zero.
#' @param risk A number: an acceptable risk to mark.
#' @param ... Not used.
#' @return A ggplot.
#' @examples
#' future <- project_population(example_fit("leslie"), 50, harvest = harvest_rate(0.06), seed = 1)
#' plot(future, threshold = 5000)
#' plot(future, "risk", threshold = c(2000, 5000))
#' @export
plot.lesliepva_projection <- function(
  x,
  type = "fan",
  threshold = NULL,
  weights = NULL,
  log = NULL,
  ...
) {
  check_no_dots(...)
  if (check_choice(type, c("fan", "risk")) == "fan") {
    return(plot_fan(x, threshold, log))
  }
  risk <- quasi_extinction(x, threshold %||% c(10, 50, 100), weights)
  risk_curves(risk, "year", "Year", "Quasi-extinction risk") +
    year_axis() +
    caption(paste0(scenario_notes(x$scenario), "."), x$scenario$population$simulated)
}

plot_fan <- function(x, threshold, log) {
  population <- x$scenario$population
  fan <- function(level) {
    future <- frame(
      year = x$years,
      summarise_columns(matrix(x$paths[,, "total"], ncol = length(x$years)), level)
    )
    past <- if (!is.null(population$history)) {
      frame(year = population$history, summarise_columns(population$totals, level))
    }
    rbind(past[past$year < population$now, ], future)
  }
  outer <- fan(0.95)
  threshold <- if (!is.null(threshold)) check_numbers(threshold, 0)
  log <- check_flag(log %||% (length(threshold) > 0 && min(outer$lower, threshold) > 0), "log")
  canvas(
    outer,
    "Year",
    paste0(
      if (isTRUE(population$pups_only)) "Pups" else "Total abundance",
      if (log) " (log scale)"
    ),
    x = "year"
  ) +
    band() +
    ggplot2::geom_ribbon(
      mapping(ymin = "lower", ymax = "upper"),
      fan(0.5),
      fill = colours[1],
      alpha = 0.25
    ) +
    (if (!is.null(population$history)) guide_line(x = population$now)) +
    (if (!is.null(threshold)) ggplot2::geom_hline(yintercept = threshold, colour = colours[2])) +
    (if (log) {
      ggplot2::scale_y_log10(labels = number_text)
    } else {
      list(animal_axis(), ggplot2::expand_limits(y = 0))
    }) +
    year_axis() +
    caption(
      c(
        "Median, with 50% and 95% intervals.",
        if (!is.null(threshold)) "Level lines: thresholds.",
        paste0(scenario_notes(x$scenario), ".")
      ),
      population$simulated
    )
}

risk_curves <- function(risk, along, across, up) {
  risk <- frame(
    risk[c(along, "probability")],
    threshold = in_order(paste(number_text(risk$threshold), "or fewer"))
  )
  canvas(
    risk,
    across,
    up,
    x = along,
    y = "probability",
    colour = "threshold",
    linetype = "threshold"
  ) +
    ggplot2::geom_line(linewidth = 0.8) +
    group_colours(nlevels(risk$threshold), "Threshold") +
    ggplot2::labs(linetype = "Threshold") +
    ggplot2::expand_limits(y = c(0, 0.01)) +
    percent_axis()
}

#' @rdname plot.lesliepva_projection
#' @export
plot.lesliepva_harvest_risk <- function(x, risk = NULL, ...) {
  about <- attr(x, "about")
  across <- if (x$type[1] == "quota") "Quota, in animals a year" else "Share harvested each year"
  risk_curves(x, "harvest", across, paste("Risk by", about$year %||% "the horizon")) +
    (if (!is.null(risk)) guide_line(y = check_number(risk, 0, 1))) +
    ggplot2::scale_x_continuous(labels = number_text) +
    caption(NULL, about$simulated)
}
