#' Potential biological removal
#'
#' A rule of thumb for how many animals people may kill each year, used in law for marine mammals.
#' It takes a cautious estimate of abundance, half the species' greatest growth, and a further
#' safety factor: PBR = 0.5 x `r_max` x `recovery` x Nmin, where Nmin is the 20th percentile of
#' abundance (Wade 1998). It ignores the population's own trend, which [harvest_for_risk()] uses.
#'
#' @param x A fit from [fit_leslie()] or [fit_logistic()], whose last total is used; or a number, an
#'   estimate of abundance that is taken to be lognormal.
#' @param cv A number: that estimate's CV. Not used with a fit.
#' @param r_max A number: the greatest yearly growth. The convention is 0.12 for seals and 0.04 for
#'   whales. If you leave it out, the seals' is used, with a message.
#' @param recovery A number from 0 to 1: the recovery factor.
#' @return One row with `n_min`, `r_max`, `recovery` and `pbr`.
#' @examples
#' potential_biological_removal(100000, cv = 0.2, r_max = 0.12, recovery = 0.5)
#' @export
potential_biological_removal <- function(x, cv = NULL, r_max = 0.12, recovery = 0.5) {
  check_given(x)
  if (inherits(x, "lesliepva_fit")) {
    if (!is.null(cv)) {
      abort("argument", "A fit carries its own uncertainty, so {.arg cv} cannot be given.")
    }
    n_min <- stats::quantile(rowSums(need_total(as_population(x))$start), 0.2, names = FALSE)
  } else {
    n_min <- check_number(x, 0) * stats::qlnorm(0.2, 0, sqrt(log1p(check_number(cv, 0)^2)))
  }
  if (missing(r_max)) {
    inform("`r_max` is taken to be 0.12, the convention for seals. Give your own species' value.")
  }
  r_max <- check_number(r_max, 0)
  recovery <- check_number(recovery, 0, 1)
  pbr <- 0.5 * r_max * recovery * n_min
  sentence <- sprintf(
    "Potential biological removal is %s a year (Nmin %s, Rmax %g, recovery factor %g).",
    quota_text(pbr),
    rough_text(n_min),
    r_max,
    recovery
  )
  new_result(frame(n_min, r_max, recovery, pbr), "sentence", sentence = sentence)
}
