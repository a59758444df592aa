# Pieces shared by all plots.

# The Okabe-Ito palette, which colour-blind readers can tell apart.
colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

# An aesthetic mapping from column names.
mapping <- function(...) {
  ggplot2::aes(!!!lapply(list(...), function(column) rlang::expr(.data[[!!column]])))
}

canvas <- function(data, across, up, ...) {
  ggplot2::ggplot(data, mapping(...)) +
    ggplot2::labs(x = across, y = up) +
    ggplot2::theme_minimal() +
    ggplot2::theme(
      legend.position = "bottom",
      panel.grid.minor = ggplot2::element_blank(),
      panel.spacing.x = ggplot2::unit(2, "lines"),
      plot.margin = ggplot2::margin(6, 22, 6, 6),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA)
    )
}

panels <- function(column, scales = "fixed", ...) {
  ggplot2::facet_wrap(column, scales = scales, ...)
}

# Colours and fills for up to seven groups, and viridis beyond that.
group_colours <- function(groups, title = NULL) {
  values <- if (groups <= length(colours)) colours else grDevices::hcl.colors(groups)
  ggplot2::scale_colour_manual(title, values = values, aesthetics = c("colour", "fill"))
}

# A line at the median inside a band from `lower` to `upper`.
band <- function(colour = colours[1], middle = "median") {
  list(
    ggplot2::geom_ribbon(mapping(ymin = "lower", ymax = "upper"), fill = colour, alpha = 0.25),
    ggplot2::geom_line(mapping(y = middle), colour = colour, linewidth = 0.7)
  )
}

band_text <- function(level) sprintf("Line and band: median and %g%% interval.", 100 * level)

guide_line <- function(x = NULL, y = NULL) {
  style <- list(linetype = "dashed", colour = "grey35", linewidth = 0.4)
  if (is.null(x)) {
    return(do.call(ggplot2::geom_hline, c(list(yintercept = y), style)))
  }
  do.call(ggplot2::geom_vline, c(list(xintercept = x), style))
}

whole_breaks <- function(limits, n = 5) Filter(function(x) x == round(x), pretty(limits, n))

year_axis <- function() ggplot2::scale_x_continuous(breaks = whole_breaks)

animal_axis <- function(...) ggplot2::scale_y_continuous(labels = number_text, ...)

percent_axis <- function() ggplot2::scale_y_continuous(labels = function(p) paste0(100 * p, "%"))

caption <- function(text, simulated = FALSE) {
  text <- paste(c(if (isTRUE(simulated)) "Simulated data.", text), collapse = " ")
  ggplot2::labs(caption = paste(strwrap(text, 95), collapse = "\n"))
}

# A kernel density that is mirrored at a parameter's bounds, so that it does not spill over them.
smooth_density <- function(x, lower = -Inf, upper = Inf) {
  x <- as.vector(x)
  width <- stats::bw.nrd0(x)
  ends <- stats::quantile(x, c(0.001, 0.999), names = FALSE) + c(-2, 2) * width
  ends <- c(max(ends[1], lower), min(ends[2], upper))
  all <- c(x, if (is.finite(lower)) 2 * lower - x, if (is.finite(upper)) 2 * upper - x)
  smooth <- stats::density(all, bw = width, from = ends[1], to = ends[2], n = 256)
  frame(x = smooth$x, density = smooth$y * length(all) / length(x))
}
