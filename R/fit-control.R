#' Sampler settings
#'
#' You should seldom need these. A fit is found by running several *chains*, each of which wanders
#' among the plausible values of the parameters. After a *warm-up*, the places that they visit are
#' kept as *draws*, and all results are worked out from those. The same seed gives the same draws on
#' any number of cores.
#'
#' The chains tune the sampler together during warm-up, which ends as soon as the tuning has
#' settled: often after 300 iterations. A fit's `warmup` says how many it took.
#'
#' A fit with the default settings keeps at it until it passes [diagnose()]. If the chains are only
#' too short, they go on from where they stopped, up to six times as far, and as many draws are kept
#' from the whole run. If they were tuned amiss, they start again with a longer warm-up and smaller
#' steps, at most three times. Whatever you set yourself is left alone. There are at most `retries`
#' rounds in all. The fit's `control` has the settings it ended with.
#'
#' A fit that cannot converge stops when its rounds are spent, or its `budget` cannot hold another.
#' It warns, and says what in the data may be the cause. The budget counts arithmetic and not time,
#' so that a seed gives the same fit on any machine. A large model gets more: at least 100,000 steps
#' a chain for each minute.
#'
#' `"nuts"` is the No-U-Turn sampler. It learns the posterior's shape, bounces off hard limits such
#' as the count ceiling, and subdivides steps where the density is sharp; none of this alters the
#' posterior. `"metropolis"` is adaptive random-walk Metropolis with batch updates: far slower, and
#' useful as an independent check.
#'
#' @param chains,warmup,draws Whole numbers: the chains, and the iterations in each that are
#'   discarded and kept.
#' @param cores A whole number: how many chains run at once.
#' @param sampler `"nuts"` or `"metropolis"`. By default NUTS; but Metropolis, the paper's own
#'   method, for `missing_harvest = "resample"`, whose result depends on the sampler.
#' @param adapt_delta A number between 0 and 1: the acceptance rate that NUTS aims for. Higher means
#'   smaller steps. By default 0.8.
#' @param max_treedepth A whole number, at most 15: a NUTS trajectory has fewer than
#'   `2^max_treedepth` steps.
#' @param thin A whole number, at most 200: the transitions for each kept draw. For NUTS it starts
#'   at 2; at 1 if a rate is [random][rate_random()]; and at 4 for the logistic model. For
#'   Metropolis it starts at 40, with 15 for each iteration of warm-up.
#' @param batch A whole number: how many years of a rate one Metropolis update moves.
#' @param retries A whole number, at most 4: how many times a fit that has not converged may go
#'   on or run again. By default 4; but 0 if you give `warmup`, `draws` or `thin`.
#' @param budget A number: roughly how many CPU-minutes NUTS may take, over all its rounds. By
#'   default 3; but `Inf` if you give `warmup`, `draws`, `thin` or `max_treedepth`.
#' @param settle `TRUE` or `FALSE`: whether NUTS may end its warm-up early. By default it may,
#'   unless you give `warmup`.
#' @param x Settings.
#' @param ... Not used.
#' @return An object of class `lesliepva_control`.
#' @family fitting and simulation
#' @examples
#' mcmc_control(draws = 2000, adapt_delta = 0.9)
#' @export
mcmc_control <- function(
  chains = 4,
  warmup = 1000,
  draws = 1000,
  cores = getOption("lesliepva.cores", 2),
  sampler = NULL,
  adapt_delta = NULL,
  max_treedepth = 10,
  thin = NULL,
  batch = 10,
  retries = NULL,
  budget = NULL,
  settle = NULL
) {
  usual <- missing(warmup) && missing(draws) && is.null(thin)
  retries <- retries %||% if (usual) 4 else 0
  limited <- usual && missing(max_treedepth)
  settle <- settle %||% missing(warmup)
  control <- list(
    sampler = if (!is.null(sampler)) check_choice(sampler, c("nuts", "metropolis")),
    chains = check_whole(chains, limit = "chains"),
    warmup = check_whole(warmup, min = 0, limit = "iterations"),
    draws = check_whole(draws, limit = "iterations"),
    thin = if (!is.null(thin)) check_whole(thin, max = 200),
    cores = check_whole(cores, max = 1024),
    adapt_delta = if (!is.null(adapt_delta)) check_number(adapt_delta, 0, 1, open = TRUE),
    max_treedepth = check_whole(max_treedepth, max = 15),
    batch = check_whole(batch),
    retries = check_whole(retries, min = 0, max = 4)
  )
  budget <- budget %||% if (limited) 3 else Inf
  control$budget <- if (identical(budget, Inf)) Inf else check_number(budget, 0, open = TRUE)
  control$settle <- check_flag(settle)
  structure(control, class = "lesliepva_control")
}

check_control <- function(control) {
  check_class(control, "lesliepva_control", "mcmc_control()")
  do.call(mcmc_control, unclass(control))
}


# Fills in the settings that depend on the model.
settle_control <- function(control, plan) {
  control <- check_control(control)
  attr(control, "asked") <- control
  resampled <- is_resampled(plan$description)
  control$sampler <- control$sampler %||% if (resampled) "metropolis" else "nuts"
  control$adapt_delta <- control$adapt_delta %||% 0.8
  control$thin <- control$thin %||% usual_thinning(control$sampler, plan$description)
  control
}

# Where a rate is random, trajectories are long and each is worth keeping. The logistic model's
# are a few steps, and cost next to nothing.
usual_thinning <- function(sampler, description) {
  random <- description$kind == "leslie" && any(pluck_all(fit_variation(description), "random"))
  if (sampler == "metropolis") {
    40L
  } else if (random) {
    1L
  } else if (description$kind == "logistic") {
    4L
  } else {
    2L
  }
}

settles <- function(control) {
  isTRUE(control[["settle"]]) && !identical(control$sampler, "metropolis")
}

#' @export
format.lesliepva_control <- function(x, ...) {
  sprintf(
    "%s: %s of %s draws after %s warm-up%s",
    c(nuts = "NUTS", metropolis = "Metropolis")[x$sampler %||% "nuts"],
    count_text(x$chains, "chain"),
    number_text(x$draws),
    paste0(if (settles(x)) "up to ", number_text(x$warmup)),
    if (isTRUE(x$thin > 1)) paste(", thinned by", x$thin) else ""
  )
}

#' @rdname mcmc_control
#' @export
print.lesliepva_control <- function(x, ...) print_lines(x)
