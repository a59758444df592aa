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
      strip.text = ggplot2::element_text(face = "bold", hjust = 0),
      strip.clip = "off",
      plot.caption = ggplot2::element_text(hjust = 0, colour = "grey25"),
      plot.caption.position = "plot",
      panel.grid.minor = ggplot2::element_blank(),
      panel.spacing.x = ggplot2::unit(2, "lines"),
      plot.margin = ggplot2::margin(6, 22, 6, 6),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA)
    )
}

panels <- function(column, scales = "fixed", ...) {
  ggplot2::facet_wrap(column, scales = scales, ...)
}

# Panels that share their years, one above another.
stacked_panels <- function(column, panels) {
  across <- ceiling(panels / 4)
  panels(column, "free_y", ncol = across, labeller = ggplot2::label_wrap_gen(80 / across))
}

palette_of <- function(n) {
  if (n <= length(colours)) colours[seq_len(n)] else grDevices::hcl.colors(n)
}

group_colours <- function(groups, title = NULL) {
  ggplot2::scale_colour_manual(title, values = palette_of(groups), aesthetics = c("colour", "fill"))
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

# Three or four round values: as many as a small panel has room for, and enough to read a scale by.
few_breaks <- function(limits) {
  if (!isTRUE(diff(limits) > 0)) {
    return(limits[1])
  }
  for (step in c(5, 4, 3, 2.5, 2, 1) %o% 10^(floor(log10(diff(limits))) - 0:1)) {
    ends <- c(ceiling(limits[1] / step), floor(limits[2] / step))
    if (diff(ends) >= 2) break
  }
  step * seq(ends[1], ends[2], by = if (diff(ends) > 3) 2 else 1)
}

# Enough digits to tell the ticks apart, with large numbers cut short.
tick_text <- function(x) {
  largest <- max(abs(x), 0, na.rm = TRUE)
  if (largest < 1e4) {
    return(number_text(x, 6))
  }
  unit <- if (largest < 1e6) c(k = 1e3) else c(M = 1e6)
  ifelse(x == 0, "0", paste0(number_text(x / unit[[1]], 6), names(unit)))
}

value_axis <- function(...) {
  ggplot2::scale_x_continuous(breaks = few_breaks, labels = tick_text, ...)
}

# The height of a density means nothing by itself.
no_heights <- function() {
  ggplot2::theme(
    axis.text.y = ggplot2::element_blank(),
    panel.grid.major.y = ggplot2::element_blank()
  )
}

animal_axis <- function(...) {
  ggplot2::scale_y_continuous(labels = function(x) number_text(x, 6), ...)
}

percent_axis <- function() ggplot2::scale_y_continuous(labels = function(p) paste0(100 * p, "%"))

caption <- function(text, simulated = FALSE) {
  text <- paste(c(if (isTRUE(simulated)) "Simulated data.", text), collapse = " ")
  ggplot2::labs(caption = paste(strwrap(text, 95), collapse = "\n"))
}

# A kernel density that is mirrored at a parameter's bounds, so that it does not spill over them.
smooth_density <- function(x, lower = -Inf, upper = Inf) {
  x <- as.vector(x)
  width <- stats::bw.nrd0(x)
  ends <- bulk_of(function(p) stats::quantile(x, p, names = FALSE)) + c(-2, 2) * width
  ends <- c(max(ends[1], lower), min(ends[2], upper))
  all <- c(x, if (is.finite(lower)) 2 * lower - x, if (is.finite(upper)) 2 * upper - x)
  smooth <- stats::density(all, bw = width, from = ends[1], to = ends[2], n = 256)
  frame(x = smooth$x, density = smooth$y * length(all) / length(x))
}

# Where nearly all of a law lies, from its quantile function. A long tail is left off.
bulk_of <- function(quantile) {
  q <- quantile(c(0.001, 0.05, 0.25, 0.75, 0.95, 0.999))
  reach <- 3.5 * (q[4] - q[3])
  c(max(q[1], min(q[2], q[3] - reach)), min(q[6], max(q[5], q[4] + reach)))
}
