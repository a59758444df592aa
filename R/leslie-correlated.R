# Rates whose good and bad years go together, or whose SDs do. See correlation.rs.

# Sets of rates, each in the model's order.
check_correlated <- function(correlated, rates) {
  sets <- if (is.character(correlated)) list(correlated) else correlated
  if (!is.null(sets) && (!rlang::is_bare_list(sets) || any(lengths(sets) < 2))) {
    refuse(correlated, "correlated", "the names of two rates or more, or a list of such sets")
  }
  if (length(sets) > 0) {
    check_known(check_names(unlist(sets), "correlated"), rates, "correlated")
    unname(lapply(sets, intersect, x = rates))
  }
}

# The names of a rate's correlations with those before it in its set, named by them.
partial_names <- function(rate, model) {
  set <- Find(function(set) rate %in% set, model[["correlated"]])
  earlier <- as.character(set[seq_along(set) < match(rate, set)])
  named(sprintf("cor_%s_%s", earlier, rate), earlier)
}

correlation_parameters <- function(model) {
  one <- function(rate) {
    vary <- model$vary[[rate]]
    if (!vary$random || isTRUE(vary$heavy_tails)) {
      abort(
        "argument",
        paste(
          "{.val {rate}} is in {.arg correlated}, so it must be {.fn",
          "rate_random}, without heavy tails."
        )
      )
    }
    names <- partial_names(rate, model)
    lapply(seq_along(names), function(i) {
      given <- if (i > 1) paste(", given", toString(names(names)[seq_len(i - 1)]))
      label <- paste0("Correlation of ", names(names)[i], " and ", rate, given)
      parameter(names[[i]], "correlation", prior_normal(0, 0.5, -1, 1), label = label)
    })
  }
  do.call(c, lapply(unlist(model[["correlated"]]), one))
}

# Totals alone say nothing of which rate made a year good. With a deviation for each, a boom or a
# crash has several explanations that lie far apart, and chains stick in one. So where nothing was
# said of the two stages' rates, they have one deviation between them. A model may come with that
# settled, as `shared`, which is empty if they have not. `vary` is how its rates do vary.
shared_rates <- function(model, vary, priors, data) {
  if (!has_totals_alone(data)) {
    return(NULL)
  }
  said <- c(
    names(model$vary),
    unlist(model[["correlated"]]),
    intersect(names(priors), c(model$rates, outer(model$rates, c("_mean", "_sd"), paste0)))
  )
  unsaid <- length(said) == 0 && identical(model$flows, two_stage()$flows)
  plain <- function(rate) {
    own <- vary[[rate]]
    sd <- priors[[paste0(rate, "_sd")]]
    still <- !is.null(sd) && is_fixed(sd) && sd$args == 0
    isTRUE(own$random) && !any(own$autocorrelated, own$walk, own$heavy_tails, still)
  }
  shared <- Filter(plain, model[["shared"]] %||% if (unsaid) model$rates)
  if (length(shared) > 1) shared
}

has_totals_alone <- function(data) {
  identical(unique(data$observations$series), "total") && length(all_parts(data)) == 0
}

# The rate whose deviations this one has: itself, unless it shares them.
leading_rate <- function(rate, model) if (rate %in% model[["shared"]]) model$shared[1] else rate

# The sets of rates whose years go together.
partner_sets <- function(model) c(model[["correlated"]], list(model[["shared"]]))

shared_note <- function(model) {
  if (!is.null(model[["shared"]])) {
    sprintf(
      paste(
        "Totals cannot tell which rate varies, so a good year is good for all of %s.",
        "With `two_stage(vary = rate_random())` each has its own."
      ),
      toString(model$shared)
    )
  }
}

# One series of counts cannot tell which rate varies. With independent heavy-tailed priors, each
# would in turn take all the variation, at an absurd size; so their default SDs rise and fall
# together.
tie_strength <- 0.9

tied_rates <- function(model, priors, data) {
  alone <- length(unique(data$observations$series)) == 1 && length(all_parts(data)) == 0
  random <- names(Filter(function(vary) vary$random, model$vary))
  open <- random[!paste0(random, "_sd") %in% names(priors)]
  # A refit has every prior given, and keeps the tie of the first fit.
  kept <- Filter(
    function(rate) identical(priors[[paste0(rate, "_sd")]]$family, "lognormal"),
    model[["tied"]]
  )
  tied <- intersect(random, c(open, kept))
  if (alone && length(tied) > 1) tied
}

tie_note <- function(model) {
  if (!is.null(model[["tied"]])) {
    sprintf(
      "One series cannot tell which rate varies, so the SDs of %s rise and fall together.",
      toString(model$tied, width = 80)
    )
  }
}

# With every pair correlated alike, the partial correlation given so many others.
tie_parameters <- function(model) {
  given <- seq_along(model[["tied"]])[-1] - 2
  Map(
    internal_parameter,
    sprintf(".tie_%d", given),
    tie_strength / (1 + given * tie_strength),
    USE.NAMES = FALSE
  )
}

engine_correlations <- function(model, layout) {
  index <- layout$index
  years <- function(set) {
    partials <- lapply(set, function(rate) unname(index[partial_names(rate, model)]))
    list(members = unname(index[paste0(set, "_noise")]), logs = list(), partials = partials)
  }
  # `partials(i)` names the partial correlations of the ith with those before it.
  tie <- function(names, partials) {
    list(
      members = unname(index[names]),
      logs = lapply(names, function(name) as.list(unname(layout$priors[[name]]$args))),
      partials = lapply(seq_along(names), function(i) unname(index[partials(i)]))
    )
  }
  sds <- function(rates) {
    tie(paste0(rates, "_sd"), function(i) sprintf(".tie_%d", seq_len(i - 1) - 1))
  }
  indices <- function(anchor, others) {
    partials <- function(i) c(paste0(".tie_", others[i - 1]), rep(".zero", i))[seq_len(i - 1)]
    tie(c(anchor, others), partials)
  }
  c(
    lapply(model[["correlated"]], years),
    if (!is.null(model[["tied"]])) list(sds(model[["tied"]])),
    unname(Map(indices, names(model[["index_ties"]]), model[["index_ties"]]))
  )
}

# A rate's partners, as the engine's projections take them.
partner_draws <- function(fit, rate) {
  leader <- leading_rate(rate, fit$model)
  if (leader != rate) {
    return(list(list(zero_based(leader, fit$model$rates), rep(1, n_draws(fit)))))
  }
  names <- partial_names(rate, fit$model)
  lapply(seq_along(names), function(i) {
    list(zero_based(names(names)[i], fit$model$rates), draw_vector(fit, names[[i]]))
  })
}
