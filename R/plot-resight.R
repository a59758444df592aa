plot_curves <- function(fit, level = 0.95, ages = NULL) {
  curves <- life_curves(fit, ages, level)
  curves$curve <- in_order(c(survival = "Still alive", recruitment = "Has given birth, if alive")[
    curves$curve
  ])
  canvas(curves, "Age in years", "Share of animals", x = "age") +
    band() +
    ggplot2::expand_limits(y = 0:1) +
    panels("curve") +
    percent_axis() +
    caption(band_text(level), fit$simulated)
}

plot_histories <- function(fit, animals = 40) {
  lives <- animal_lives(fit, n = 400)
  ranked <- order(lives$last_seen, lives$lifetime, na.last = FALSE)
  shown <- if (is.character(animals)) {
    match(check_known(animals, lives$animal), lives$animal)
  } else {
    ranked[spread_rows(nrow(lives), check_whole(animals))]
  }
  records <- fit$occasions[fit$occasions$animal %in% shown & fit$occasions$seen %in% 1, ]
  records$animal <- factor(lives$animal[records$animal], lives$animal[shown])
  records$status <- factor(
    ifelse(records$young %in% 1, "Seen with young", "Seen"),
    c("Seen", "Seen with young")
  )
  lives <- frame(
    animal = in_order(lives$animal[shown]),
    from = 0,
    age = pmin(lives$lifetime, fit$animals$ages)[shown]
  )
  canvas(lives, "Age in years", "Animal", x = "age", y = "animal") +
    ggplot2::geom_linerange(
      mapping(xmin = "from", xmax = "age"),
      colour = "grey70",
      linewidth = 1
    ) +
    ggplot2::geom_point(mapping(colour = "status", shape = "status"), records, size = 1.8) +
    group_colours(2) +
    ggplot2::labs(shape = NULL) +
    ggplot2::theme(axis.text.y = ggplot2::element_text(size = 6)) +
    caption("Grey: the median lifetime, up to the last survey.", fit$simulated)
}
