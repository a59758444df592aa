#' @section Where to start:
#' `vignette("lesliepva")` takes a spreadsheet to a quota, and [run_app()] does so in a browser.
#' `vignette("which-model")` helps you choose. [fit_growth()] fits one column of
#' counts, and [fit_leslie()] any life cycle, with [other data][data_sets] and [sites] if there are
#' any. [fit_logistic()] and [fit_resight()] fit two special models.
#'
#' @section Options:
#' `options(lesliepva.cores = 2)` sets the threads used for sampling, projection and summaries.
#' Results do not depend on it.
#'
#' @section Conditions:
#' Every error has the class `lesliepva_error`, and one of `lesliepva_error_argument`, `_data`,
#' `_prior`, `_file`, `_limit`, `_memory`, `_infeasible` and `_engine`. Warnings have the class
#' `lesliepva_warning` and messages `lesliepva_message`.
#'
#' @section Limits:
#' A request beyond these is refused before any memory is set aside. One within them that does not
#' fit in memory gives an error of class `lesliepva_error_memory`, and R carries on.
#'
#' | What | At most |
#' | --- | --- |
#' | Years in a fit | 2,000 |
#' | Years in a projection | 10,000 |
#' | Stages | 500 |
#' | Operations nested in a rate's expression | 100 |
#' | Rows in a table | 1,000,000 |
#' | Capture histories | 5,000,000 |
#' | Sites | 2,000 |
#' | Age in a resight history | 200 |
#' | Chains | 64 |
#' | Warm-up or kept iterations in a chain | 1,000,000 |
#' | Trajectories | 10,000,000 |
#' | Numbers in one result, such as draws times variables | 250,000,000 (2 GB) |
#'
#' @section Saved fits:
#' A fit is plain R data: keep it with [saveRDS()]. It carries a `format_version`, and opens in
#' every later release, as does a projection. A fit from a newer format is refused with advice to
#' upgrade.
#' @keywords internal
#' @useDynLib lesliepva, .registration = TRUE
"_PACKAGE"

# ggplot2 supplies this pronoun when it evaluates a mapping.
utils::globalVariables(".data")
