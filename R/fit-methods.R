#' Print, summarise and update a fit
#'
#' @param x,object A fit from [fit_leslie()], [fit_logistic()] or [fit_resight()].
#' @param level A number: the mass of the interval from `lower` to `upper`.
#' @param ... For `update()`, arguments of the fitting function to replace. Otherwise not used.
#' @return `summary()`: a data frame with a row for each `parameter`, its posterior summaries and
#'   its `prior`. A rate that has its own value each year is pooled over the years. `update()`: a
#'   new fit, with the same settings and seed unless they are replaced.
#' @examples
#' fit <- example_fit("logistic")
#' summary(fit)
#' update(fit, initial = 20)
#' @name fit_methods
NULL

# Each estimated parameter's columns of draws; years are pooled, and covariate effects are not.
estimated_parameters <- function(fit) {
  one <- function(name) {
    p <- fit$parameters[[name]]
    by_year <- all(grepl("\\[-?\\d+\\]$", p$columns))
    parts <- if (by_year) named(list(p$columns), name) else as.list(named(p$columns))
    label <- function(part) {
      if (part == name) p$label else paste0(p$label, sub(".*\\[(.*)\\]$", ": \\1", part))
    }
    Map(
      function(columns, part) {
        list(columns = columns, prior = fit$priors[[name]], label = label(part))
      },
      parts,
      names(parts)
    )
  }
  do.call(c, lapply(names(Filter(Negate(is_fixed), fit$priors)), one))
}

#' @rdname fit_methods
#' @export
summary.lesliepva_fit <- function(object, level = 0.95, ...) {
  parameters <- estimated_parameters(check_fit(object))
  one <- function(p, parameter) {
    frame(
      parameter,
      summarise_columns(draw_vector(object, p$columns), level),
      prior = format(p$prior)
    )
  }
  derived <- growth_derived(object)$columns
  rbind(
    if (!is.null(derived)) {
      frame(
        parameter = derived,
        summarise_columns(draw_matrix(object, derived), level),
        prior = "from the others"
      )
    },
    bind_frames(Map(one, parameters, names(parameters)))
  )
}

fit_heading <- function(fit) {
  data <- if (isTRUE(fit$simulated)) " (simulated data)" else ""
  if (fit$kind == "resight") {
    return(sprintf(
      "Capture-resight model, %s form: %s%s",
      fit$form,
      count_text(nrow(fit$animals), "animal"),
      data
    ))
  }
  title <- if (fit$kind == "leslie" && length(fit$model$flows) == 0) {
    "Vital rates"
  } else if (length(fit[["data_sets"]]) > 0) {
    paste("Integrated population model,", count_text(length(fit$model$stages), "stage"))
  } else if (fit$kind == "leslie" && !is.null(growth_form(fit$model))) {
    "Growth model of one population"
  } else if (fit$kind == "leslie") {
    paste("Matrix population model,", count_text(length(fit$model$stages), "stage"))
  } else {
    "Logistic growth model"
  }
  sprintf(
    "%s: %s, %s%s",
    title,
    years_text(fit$years),
    toString(c(
      if (nrow(fit$observations) > 0) count_text(nrow(fit$observations), "count"),
      names(fit[["data_sets"]])
    )),
    data
  )
}

interval_text <- function(summary, digits = 3) {
  numbers <- lapply(summary[c("median", "lower", "upper")], number_text, digits)
  sprintf("%s (95%% interval %s to %s)", numbers$median, numbers$lower, numbers$upper)
}

growth_basis <- function(fit) {
  arrivals <- length(flows_of(fit[["model"]]$flows, "recruitment")) > 0
  paste0(
    if (hunted_note %in% fit$assumptions) "after the hunt" else "before harvest",
    if (arrivals) ", without arrivals from outside"
  )
}

growth_text <- function(fit) {
  single <- growth_rate(fit)
  c(
    paste(
      paste0("Growth rate ", growth_basis(fit), ", averaged over the years:"),
      interval_text(growth_rate(fit, average = TRUE), 4)
    ),
    sprintf(
      "It varies between years: 95%% of single years lie from %.3g to %.3g",
      single$lower,
      single$upper
    ),
    if (identical(growth_form(fit$model), "average")) form_weights_text(fit)
  )
}

#' @rdname fit_methods
#' @export
print.lesliepva_fit <- function(x, ...) {
  x <- check_fit(x)
  writeLines(c(fit_heading(x), format(x$control), ""))
  print_table(summary(x)[c("parameter", "median", "lower", "upper", "prior")])
  writeLines("")
  if (x$kind %in% count_kinds && has_scale(x)) {
    now <- as_population(x)
    writeLines(paste0(
      total_word(now),
      " in ",
      now$now,
      ": ",
      interval_text(summarise_columns(rowSums(now$start)))
    ))
  }
  if (x$kind == "leslie" && length(x$model$flows) > 0) {
    writeLines(growth_text(x))
  }
  writeLines(
    if (converged(x)) "All checks of diagnose() pass." else "NOT CONVERGED: see diagnose()."
  )
  writeLines(as.character(misfit_lines(x)))
  if (length(x$assumptions) > 0) {
    writeLines(c("", "Assumed:", bullets(x$assumptions)))
  }
  invisible(x)
}

# A fit's arguments with some replaced.
changed_arguments <- function(fit, changes) {
  call <- original_call(fit)
  arguments <- c(call$inputs, list(control = fit$asked, seed = fit$seed))
  if (length(changes) > 0) {
    unknown <- setdiff(rlang::names2(changes), names(arguments))
    if (length(unknown) > 0) {
      abort("argument", "{.fn fit_{call$kind}} has no argument called {.val {unknown}}.")
    }
  }
  arguments <- replace(arguments, names(changes), changes)
  c(list(kind = call$kind, inputs = arguments[names(call$inputs)]), arguments[c("control", "seed")])
}

#' @rdname fit_methods
#' @export
update.lesliepva_fit <- function(object, ...) {
  object <- check_fit(object)
  arguments <- changed_arguments(object, list(...))
  fit_plan(describe(arguments$kind, arguments$inputs), arguments$control, arguments$seed)
}
