#' How a rate varies between years
#'
#' Give these to the `vary` argument of [life_cycle()] or [two_stage()].
#'
#' * `rate_constant()`: one value for all years.
#' * `rate_yearly()`: each year's value is an independent draw from the rate's prior, as in the
#'   Iliamna and harp seal analyses. The prior then says how much years differ, and with many years
#'   it also holds their average close to its own mean.
#' * `rate_random()`: years scatter about a centre, `<rate>_mean`, with an SD, `<rate>_sd`, and both
#'   are learned. The rate's prior is on the centre.
#' * `rate_covariates()`: yearly covariates move the rate about its centre.
#'
#' The last two work on the logit scale for rates that cannot pass 1, and otherwise on the log
#' scale. Projections draw new deviations from the learned SD and correlation, and reuse the
#' covariates of fitted years picked at random.
#'
#' @param formula A one-sided formula in the columns of [fit_leslie()]'s `covariates`. Numeric
#'   covariates are centred and scaled, so effects are per SD.
#' @param random `TRUE` to add random deviations to the covariates' effects.
#' @param autocorrelated `TRUE` for AR(1) deviations, with a learned correlation `<rate>_ar`.
#' @return An object of class `lesliepva_variation`.
#' @examples
#' two_stage(vary = list(
#'   delta = rate_constant(),
#'   kappa = rate_random(autocorrelated = TRUE),
#'   phi = rate_covariates(~ice)
#' ))
#' @name rate_variation
NULL

new_variation <- function(kind, formula = NULL, random = FALSE, autocorrelated = FALSE) {
  autocorrelated <- check_flag(autocorrelated)
  random <- check_flag(random) || autocorrelated
  fields <- list(kind = kind, formula = formula, random = random, autocorrelated = autocorrelated)
  structure(fields, class = "lesliepva_variation")
}

#' @rdname rate_variation
#' @export
rate_constant <- function() new_variation("constant")

#' @rdname rate_variation
#' @export
rate_yearly <- function() new_variation("yearly")

#' @rdname rate_variation
#' @export
rate_random <- function(autocorrelated = FALSE) {
  new_variation("linked", random = TRUE, autocorrelated = autocorrelated)
}

#' @rdname rate_variation
#' @export
rate_covariates <- function(formula, random = FALSE, autocorrelated = FALSE) {
  new_variation("linked", formula_text(formula), random, autocorrelated)
}

check_vary <- function(vary, rates) {
  if (inherits(vary, "lesliepva_variation")) {
    return(named(rep(list(vary), length(rates)), rates))
  }
  if (length(vary) > 0) {
    check_known(check_names(rlang::names2(vary), "names(vary)"), rates, "vary")
  }
  lapply(vary, check_class, "lesliepva_variation", "a rate_*() function", "vary")
}

#' @export
format.lesliepva_variation <- function(x, ...) {
  parts <- c(
    if (!is.null(x$formula)) paste("driven by", x$formula),
    if (x$random) "random about a learned centre",
    if (x$autocorrelated) "autocorrelated"
  )
  switch(x$kind, constant = "constant", yearly = "independent by year", toString(parts))
}

#' @export
print.lesliepva_variation <- function(x, ...) print_lines(x)
