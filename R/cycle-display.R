# How a life cycle prints and plots.

flow_label <- function(flow) {
  if (is.numeric(flow$rate)) number_text(flow$rate) else deparse1(flow$rate)
}

# The matrix U + cF, as text.
entry_matrix <- function(model) {
  stages <- model$stages
  entries <- matrix("", length(stages), length(stages), dimnames = list(to = stages, from = stages))
  for (flow in flows_of(model$flows, c("survival", "birth"))) {
    crowded <- flow$kind == "birth" && model$density$form != "none"
    text <- if (crowded) deparse1(times(quote(c), flow$rate)) else flow_label(flow)
    entries[flow$to, flow$from] <- sub("^ \\+ ", "", paste(entries[flow$to, flow$from], "+", text))
  }
  replace(entries, entries == "", ".")
}

# The model in words and equations, beside its matrix.
cycle_notes <- function(model) {
  recruits <- flows_of(model$flows, "recruitment")
  sums <- model$groups[summed_groups(model)]
  ways <- split(as.character(names(model$vary)), in_order(vapply(model$vary, format, "")))
  c(
    sprintf(
      "Next year's n = %s%s, with %s",
      step_equations[[model$harvest_timing]],
      if (length(recruits) > 0) " + recruits" else "",
      format(model$density)
    ),
    vapply(recruits, function(flow) paste0("Recruits to ", flow$to, ": ", flow_label(flow)), ""),
    sprintf("%s = %s", names(sums), vapply(sums, paste, "", collapse = " + ")),
    sprintf("%s: %s", vapply(ways, toString, ""), names(ways)),
    if (model$initial == "stable") "The first year is at the stable structure",
    if (length(model[["shared"]]) > 0) {
      paste(toString(model$shared), "have the same good and bad years")
    }
  )
}

#' @export
print.lesliepva_cycle <- function(x, ...) {
  writeLines(paste("Life cycle with", count_text(length(x$stages), "stage")))
  print(entry_matrix(x), quote = FALSE)
  writeLines(cycle_notes(x))
  invisible(x)
}

# Stages stand in a row. Arrows to the right arch above it, and those to the left below.
flow_path <- function(flow, stages) {
  ends <- match(c(flow$from, flow$to), stages)
  s <- seq(0, 1, length.out = 41)
  if (flow$kind == "recruitment") {
    return(frame(x = ends[2] - 0.3 * (1 - s), y = -0.14 - 0.4 * (1 - s)))
  }
  if (ends[1] == ends[2]) {
    side <- if (flow$kind == "birth") -1 else 1
    return(frame(x = ends[1] - 0.13 * sin(2 * pi * s), y = side * (0.14 + 0.52 * sin(pi * s))))
  }
  way <- sign(diff(ends))
  # A longer arrow clears the loops, and their labels.
  rise <- if (abs(diff(ends)) == 1) 0.22 else 0.45 + 0.36 * (abs(diff(ends)) - 1)^0.8
  height <- 0.14 + rise * sin(pi * s)
  frame(x = ends[1] + 0.15 * way + s * (diff(ends) - 0.3 * way), y = way * height)
}

#' @rdname life_cycle
#' @export
plot.lesliepva_cycle <- function(x, ...) {
  trace <- function(flow, id) {
    text <- flow_label(flow)
    text <- if (nchar(text) > 20) sub(" \\* ", " *\n", text) else text
    frame(flow_path(flow, x$stages), id = id, kind = flow$kind, text)
  }
  paths <- Map(trace, x$flows, seq_along(x$flows))
  middles <- bind_frames(lapply(paths, function(path) path[21, ]))
  stages <- frame(x = seq_along(x$stages), y = 0, text = x$stages)
  head <- ggplot2::arrow(length = ggplot2::unit(2.5, "mm"), type = "closed")
  ggplot2::ggplot(bind_frames(paths), mapping(x = "x", y = "y")) +
    ggplot2::geom_path(mapping(group = "id", colour = "kind"), arrow = head) +
    ggplot2::geom_label(
      mapping(label = "text"),
      middles,
      size = 2.8,
      lineheight = 0.9,
      fill = "white"
    ) +
    ggplot2::geom_label(mapping(label = "text"), stages, fill = "grey90", fontface = "bold") +
    ggplot2::scale_colour_manual(NULL, values = named(colours[1:3], flow_kinds)[middles$kind]) +
    ggplot2::scale_x_continuous(expand = ggplot2::expansion(add = 0.4)) +
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(add = 0.15)) +
    ggplot2::theme_void() +
    ggplot2::theme(legend.position = "bottom")
}

flow_kinds <- c("survival", "birth", "recruitment")
