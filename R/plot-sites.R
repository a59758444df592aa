# Plots of counts by site.

# The sum of count_marks() over sites, for each stage and year in which they covered every site just
# once.
complete_counts <- function(marks, partitions) {
  values <- marks[c("count", "lower", "upper")]
  means <- stats::aggregate(values, marks[c("stage", "year", "index", "site")], mean)
  one <- function(own) {
    partition <- partitions[[own$stage[1]]]
    covered <- unlist(partition$units[own$site])
    whole <- length(covered) == length(partition$sites) && anyDuplicated(covered) == 0
    count <- sum(own$count)
    reach <- function(limit) sqrt(sum((limit - own$count)^2))
    limits <- frame(lower = count - reach(own$lower), upper = count + reach(own$upper))
    frame(own[1, c("stage", "year", "index")], count, limits)[whole, ]
  }
  bind_frames(lapply(split(means, means[c("stage", "year")], drop = TRUE), one))
}

plot_sites <- function(fit, sites = NULL, stage = NULL, level = 0.95) {
  stage <- check_choice(stage %||% names(need_sites(fit))[1], names(need_sites(fit)), "stage")
  counts <- fit$observations[fit$observations$series == stage, ]
  sizes <- sort(tapply(counts$count, counts$site, mean), decreasing = TRUE)
  sets <- site_sets(
    fit,
    if (isTRUE(sites)) names(sizes) else sites %||% utils::head(names(sizes), 16)
  )
  series <- Find(function(s) s$name == stage, fit$series)
  seen <- lapply(
    asplit(detected_draws(fit, series) / draw_matrix(fit, indexed(stage, fit$years)), 2),
    as.vector
  )
  abundance <- site_sizes(fit, stage, sets)
  table <- bind_frames(Map(
    function(year, seen) {
      frame(year, site = in_order(names(sets)), summarise_columns(abundance(year) * seen, level))
    },
    fit$years,
    seen
  ))
  counts$site <- factor(counts$site, names(sets))
  canvas(
    table,
    "Year",
    paste0("Expected count", if (stage != "total") paste0(": ", stage)),
    x = "year"
  ) +
    band() +
    ggplot2::geom_point(mapping(y = "count"), counts[!is.na(counts$site), ], size = 1.2) +
    ggplot2::expand_limits(y = 0) +
    panels("site", "free_y", labeller = ggplot2::label_wrap_gen(22)) +
    ggplot2::scale_x_continuous(breaks = function(limits) whole_breaks(limits, 3)) +
    animal_axis() +
    caption(
      c(
        "Points: the counts.",
        band_text(level),
        if (is.null(sites) && length(sizes) > 16) {
          sprintf(
            "These are the largest 16 of %d sites; choose others with `sites`.",
            length(sizes)
          )
        }
      ),
      fit$simulated
    )
}

plot_coverage <- function(fit, level = 0.95) {
  one <- function(partition) {
    shares <- site_shares(fit, partition)
    counts <- fit$observations[fit$observations$series == partition$series, ]
    covered <- lapply(split(counts$site, counts$year), function(units) {
      partition$sites %in% unlist(partition$units[units])
    })
    years <- as.integer(names(covered))
    draws <- mapply(function(year, seen) shares(year) %*% seen, years, covered)
    frame(
      stage = partition$series,
      year = years,
      summarise_columns(matrix(draws, ncol = length(years)), level)
    )
  }
  canvas(bind_frames(lapply(need_sites(fit), one)), "Year", "Share covered", x = "year") +
    ggplot2::geom_col(mapping(y = "median"), fill = colours[6], width = 0.8) +
    ggplot2::geom_linerange(mapping(ymin = "lower", ymax = "upper")) +
    ggplot2::expand_limits(x = range(fit$years), y = 1) +
    panels("stage", ncol = 1) +
    year_axis() +
    percent_axis() +
    caption(
      sprintf(
        "Bars: the share of the animals that were at the sites counted, with its %g%% interval.",
        100 * level
      ),
      fit$simulated
    )
}
