# Plots that any fit has: priors, traces, and the data against their replicates.

plot_priors <- function(fit) {
  one <- function(p, name) {
    posterior <- smooth_density(draw_vector(fit, p$columns), p$prior$lower, p$prior$upper)
    curves <- frame(posterior, which = "With the data (posterior)")
    if (is_proper(p$prior)) {
      # A much wider prior is shown only near the posterior.
      near <- range(posterior$x) + c(-1, 1) * diff(range(posterior$x))
      own <- range(prior_bulk(p$prior), posterior$x)
      ends <- c(
        max(near[1], own[1], if (p$prior$family == "lognormal") min(posterior$x) / 4),
        min(near[2], own[2])
      )
      curves <- rbind(curves, frame(prior_curve(p$prior, ends), which = "Before the data (prior)"))
    }
    frame(curves, label = titles[[name]])
  }
  parameters <- shown_parameters(fit)
  titles <- sub(" \\(.*", "", parameter_meanings(fit, names(parameters)))
  plain <- startsWith(names(parameters), "initial_") | nchar(names(parameters)) > 12
  brief <- !plain | titles %in% titles[duplicated(titles)]
  titles <- named(
    ifelse(brief, sprintf("%s (%s)", titles, names(parameters)), titles),
    names(parameters)
  )
  curves <- bind_frames(Map(one, parameters, names(parameters)))
  curves[c("label", "which")] <- lapply(curves[c("label", "which")], in_order)
  across <- min(length(parameters), if (length(parameters) > 12) 4 else 3)
  canvas(curves, NULL, "How likely", x = "x", y = "density", colour = "which", linetype = "which") +
    ggplot2::geom_line(linewidth = 0.7) +
    group_colours(2) +
    value_axis() +
    ggplot2::labs(linetype = NULL) +
    no_heights() +
    panels("label", "free", ncol = across, labeller = ggplot2::label_wrap_gen(70 / across)) +
    caption(
      c(
        "Where the two curves differ, the data have added something.",
        if (any(lengths(lapply(parameters, `[[`, "columns")) > 1)) "Yearly values are pooled.",
        if (!all(vapply(parameters, function(p) is_proper(p$prior), TRUE))) {
          "Flat priors are not drawn."
        }
      ),
      fit$simulated
    )
}

# Covariate effects on counts have a plot of their own.
shown_parameters <- function(fit) {
  parameters <- estimated_parameters(fit)
  parameters[!startsWith(names(parameters), "effect_")]
}

plot_traces <- function(fit, variables = NULL) {
  chosen <- !is.null(variables)
  worst <- utils::head(order(fit$screen[, "ess_bulk"]), 6)
  variables <- check_known(
    variables %||% rownames(fit$screen)[worst],
    variable_names(fit),
    "variables"
  )
  traces <- expand.grid(
    iteration = seq_len(fit$control$draws),
    chain = factor(seq_len(fit$control$chains)),
    variable = in_order(variables)
  )
  traces$value <- draw_vector(fit, variables)
  canvas(
    traces,
    "Iteration after warm-up",
    "Value",
    x = "iteration",
    y = "value",
    colour = "chain"
  ) +
    ggplot2::geom_line(linewidth = 0.2, alpha = 0.7) +
    group_colours(fit$control$chains, "Chain") +
    ggplot2::guides(colour = ggplot2::guide_legend(override.aes = list(linewidth = 1))) +
    panels("variable", "free_y", ncol = 2) +
    animal_axis() +
    caption(
      c("Well-mixed chains overlap.", if (!chosen) "These are the variables that mix most slowly."),
      fit$simulated
    )
}

# The second column of a check is its year or age.
check_canvas <- function(table, up) {
  table$series <- in_order(table$series)
  canvas(table, c(year = "Year", age = "Age")[[names(table)[2]]], up, x = names(table)[2]) +
    stacked_panels("series", nlevels(table$series)) +
    year_axis()
}

# The rows of a check that belong to some `data` sets, each with the number that it is `per`.
chosen_values <- function(table, fit, data) {
  if (fit$kind == "resight") {
    return(frame(table, per = 1))
  }
  keys <- value_keys(fit)
  chosen <- keys$set %in% check_known(data %||% keys$set, unique(keys$set), "data")
  frame(table, per = keys$per)[chosen & keys$per > 0, ]
}

plot_predictive <- function(fit, level = 0.95, ..., data = NULL) {
  table <- chosen_values(predictive_check(fit, level = level, ...), fit, data)
  table[c("observed", "lower", "upper")] <- table[c("observed", "lower", "upper")] / table$per
  check_canvas(table, "Observed and expected") +
    ggplot2::geom_linerange(
      mapping(ymin = "lower", ymax = "upper"),
      colour = colours[6],
      linewidth = 1.2
    ) +
    ggplot2::geom_point(mapping(y = "observed"), size = 1.2) +
    animal_axis() +
    caption(
      sprintf(
        "Points: the data. Bars: where the model expects %g%% of such data to fall.",
        100 * level
      ),
      fit$simulated
    )
}

plot_residuals <- function(fit, ..., data = NULL) {
  check_canvas(
    chosen_values(stats::residuals(fit, ...), fit, data),
    "Residual, as a normal score"
  ) +
    guide_line(y = c(-1.96, 0, 1.96)) +
    ggplot2::geom_point(mapping(y = "residual"), colour = colours[1]) +
    caption("About 95% should lie between the outer lines, with no pattern.", fit$simulated)
}
