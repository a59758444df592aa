# Why a fit may have failed to converge, in terms of its data.

budget_text <- function(fit) {
  if (runs_left(fit) <= 2) {
    "It stopped at its budget. To let it go on, give `control = mcmc_control(budget = Inf)`."
  }
}

trouble_text <- function(fit) {
  if (fit$kind == "leslie" && nrow(fit$observations) > 0) {
    totals <- yearly_counts(fit$observations)
    imputed <- imputed_text(fit)
    if (!is.null(imputed)) {
      return(imputed)
    }
    c(zeros_text(totals), swing_text(totals, fit), heavy_harvest_text(fit))
  }
}

# A missing harvest moves by jumps, so where it is a large share of the animals it may never move.
imputed_text <- function(fit) {
  screen <- fit$implied[
    startsWith(as.character(rownames(fit$implied)), "imputed_harvest"),
    ,
    drop = FALSE
  ]
  worst <- max(1, all_screens(fit)[, "rhat"], na.rm = TRUE)
  if (any(screen[, "rhat"] - 1 > max(0.01, (worst - 1) / 4), na.rm = TRUE)) {
    sprintf(
      "The chains disagree on the harvest that is missing in %s. Fill in your best estimates.",
      years_text(fit$facts$harvest_gaps)
    )
  }
}

# All that was counted, in the years with the most stages and sites. One of many is often empty, or
# swings, with no harm done.
yearly_counts <- function(observations) {
  part <- paste(observations$series, observations[["site"]])
  counts <- tapply(observations$count, list(observations$year, part), mean)
  parts <- rowSums(!is.na(counts))
  rowSums(counts, na.rm = TRUE)[parts == max(parts)]
}

zeros_text <- function(totals) {
  empty <- names(totals)[totals == 0]
  if (length(empty) > 0) {
    sprintf(
      paste(
        "Nothing was counted in %s. A zero says little of how far numbers fell. If the population",
        "died out, end the counts at the first zero. If it was only missed, give its detection",
        "probability."
      ),
      years_text(as.integer(empty))
    )
  }
}

swing_text <- function(totals, fit) {
  totals <- totals[totals > 0]
  swings <- abs(diff(log(totals))) / diff(as.integer(names(totals)))
  if (any(swings > log(3))) {
    sprintf(
      "The counts change %s-fold in a year, to %s. %s",
      number_text(exp(max(swings)), 2),
      names(which.max(swings)),
      if (!anyNA(fit$observations$known)) {
        "If the population has behaved differently since, fit only the `years` from then on."
      } else if (grows_only(fit$model)) {
        "Is that observation error or real? Their `cv` would tell which."
      } else {
        paste(
          "Is that observation error or real? Give their `cv`, or use fit_growth(), whose growth",
          "can swing freely."
        )
      }
    )
  }
}

heavy_harvest_text <- function(fit) {
  if (is.null(fit[["harvest"]])) {
    return(NULL)
  }
  taken <- tapply(fit$harvest$amount, fit$harvest$year, sum, na.rm = TRUE)
  taken <- taken[as.integer(names(taken)) %in% step_years(fit)]
  left <- apply(draw_matrix(fit, indexed("total", as.integer(names(taken)) + 1)), 2, stats::median)
  share <- taken / (taken + left)
  if (any(share > 0.5)) {
    sprintf(
      "The harvest of %s took about %s of the animals, which few histories allow. %s",
      names(which.max(share)),
      percent_text(max(share)),
      "Check it, and add counts from just after it or let fewer rates vary."
    )
  }
}
