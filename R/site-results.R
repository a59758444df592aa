# Abundance, trend and plots by site.

need_sites <- function(fit) {
  if (length(fit[["partitions"]]) == 0) {
    abort(
      "argument",
      "This fit has no sites.",
      "Give {.arg counts} a {.field site} column: see {.code ?sites}."
    )
  }
  fit$partitions
}

# A function of the year that gives draws by sites of their shares.
site_shares <- function(fit, partition) {
  knots <- knot_years(partition, fit$years)
  columns <- matrix(
    match(share_columns(partition, fit$years), colnames(fit$latent)),
    ncol = length(knots)
  )
  function(year) {
    k <- findInterval(year, knots)
    level <- fit$latent[, columns[, k], drop = FALSE]
    if (k < length(knots) && year > knots[k]) {
      level <- level +
        (year - knots[k]) /
          (knots[k + 1] - knots[k]) *
          (fit$latent[, columns[, k + 1], drop = FALSE] - level)
    }
    weights <- exp(unname(level))
    weights / rowSums(weights)
  }
}

# Named sets of the finest sites, from what the user asked for.
site_sets <- function(fit, sites) {
  counted <- unique(unlist(lapply(need_sites(fit), function(partition) names(partition$parts))))
  groups <- fit$site_groups
  if (isTRUE(sites)) {
    return(as.list(named(sort(counted, method = "radix"))))
  }
  sets <- if (is.character(sites)) as.list(named(sites)) else sites
  if (!rlang::is_bare_list(sets) || length(sets) == 0 || !all(vapply(sets, is.atomic, TRUE))) {
    refuse(sites, "sites", "TRUE, names of sites or groups, or a named list of them")
  }
  check_names(rlang::names2(sets), "names(sites)")
  known <- c(counted, names(groups))
  expand <- function(names) {
    spelt <- known[match(site_keys(names), site_keys(known))]
    check_known(ifelse(is.na(spelt), names, spelt), known, "sites")
    unique(unlist(lapply(spelt, function(name) {
      if (name %in% names(groups)) expand(groups[[name]]) else name
    })))
  }
  lapply(sets, expand)
}

# The series that can be reported by site, each as the counted ones that add up to it.
site_series <- function(fit) {
  counted <- names(need_sites(fit))
  parts <- count_parts("total", counted, fit$model$groups)
  c(
    as.list(named(counted)),
    if (!"total" %in% counted && all(parts %in% counted)) list(total = parts)
  )
}

# A function of the year that gives draws by sets of their abundance. A set is NA if it splits sites
# that were only ever counted together.
site_sizes <- function(fit, series, sets) {
  one <- function(partition) {
    shares <- site_shares(fit, partition)
    own <- lapply(sets, function(set) {
      which(partition$sites %in% partition$parts[intersect(set, names(partition$parts))])
    })
    split <- mapply(
      function(set, at) {
        !all(names(partition$parts)[partition$parts %in% partition$sites[at]] %in% set)
      },
      sets,
      own
    )
    function(year) {
      all <- shares(year) * draw_vector(fit, indexed(partition$series, year))
      sizes <- matrix(
        vapply(own, function(at) rowSums(all[, at, drop = FALSE]), all[, 1]),
        nrow(all)
      )
      replace(sizes, split[col(sizes)], NA)
    }
  }
  parts <- lapply(fit$partitions[series], one)
  function(year) Reduce(`+`, lapply(parts, function(part) part(year)))
}

site_abundance <- function(fit, sites, level) {
  sets <- site_sets(fit, sites)
  one <- function(series, stage) {
    sizes <- site_sizes(fit, series, sets)
    table <- bind_frames(lapply(fit$years, function(year) {
      frame(year, stage, site = names(sets), summarise_columns(sizes(year), level))
    }))
    table[order(match(table$site, names(sets))), ]
  }
  series <- site_series(fit)
  table <- bind_frames(Map(one, series, names(series)))
  frame(table[!is.na(table$mean), ])
}

site_trends <- function(fit, sites, stage, windows, level) {
  sets <- site_sets(fit, sites)
  series <- site_series(fit)
  stage <- check_choice(
    stage %||% c(intersect("total", names(series)), names(series))[1],
    names(series),
    "stage"
  )
  sizes <- site_sizes(fit, series[[stage]], sets)
  one <- function(years) {
    weights <- (years - mean(years)) / sum((years - mean(years))^2)
    slope <- log_slope <- 0
    for (i in seq_along(years)) {
      own <- sizes(years[i])
      slope <- slope + weights[i] * own
      log_slope <- log_slope + weights[i] * log(own)
    }
    frame(site = names(sets), stage, trend_table(years, slope, log_slope, level))
  }
  bind_frames(lapply(windows, one))
}

# The sum over sites, for each series and year in which the counts covered every site just once.
complete_counts <- function(fit) {
  means <- stats::aggregate(
    fit$observations["count"],
    fit$observations[c("series", "year", "site")],
    mean
  )
  one <- function(own) {
    partition <- fit$partitions[[own$series[1]]]
    covered <- unlist(partition$units[own$site])
    whole <- length(covered) == length(partition$sites) && anyDuplicated(covered) == 0
    frame(own[1, c("series", "year")], count = sum(own$count))[whole, ]
  }
  bind_frames(lapply(split(means, means[c("series", "year")], drop = TRUE), one))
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
  seen <- lapply(fit$years, function(year) {
    Reduce(
      `+`,
      Map(
        function(n, psi) draw_vector(fit, indexed(n, year)) * draw_vector(fit, psi),
        series$stages,
        series$detection
      )
    ) /
      draw_vector(fit, indexed(stage, year))
  })
  abundance <- site_sizes(fit, stage, sets)
  table <- bind_frames(Map(
    function(year, seen) {
      frame(year, site = in_order(names(sets)), summarise_columns(abundance(year) * seen, level))
    },
    fit$years,
    seen
  ))
  counts$site <- factor(counts$site, names(sets))
  canvas(table, "Year", paste("Expected count of", stage), x = "year") +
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
  canvas(
    bind_frames(lapply(need_sites(fit), one)),
    "Year",
    "Share of the animals at the sites counted",
    x = "year"
  ) +
    ggplot2::geom_col(mapping(y = "median"), fill = colours[6], width = 0.8) +
    ggplot2::geom_linerange(mapping(ymin = "lower", ymax = "upper")) +
    ggplot2::expand_limits(x = range(fit$years), y = 1) +
    panels("stage", ncol = 1) +
    year_axis() +
    percent_axis() +
    caption(
      sprintf(
        "Bars and lines: median and %g%% interval. Years with no bar had no count.",
        100 * level
      ),
      fit$simulated
    )
}
