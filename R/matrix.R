# Projection matrices are plain R matrices. One whose births are not just its top row carries the
# attribute "births": the share of each entry that is births, which survives rescaling.

check_matrix <- function(x, arg = rlang::caller_arg(x)) {
  force(arg)
  if (!is.matrix(x) || !is.numeric(x) || nrow(x) != ncol(x) || nrow(x) == 0) {
    refuse(x, arg, "a square numeric matrix")
  }
  check_limit(nrow(x), "stages", "The number of stages")
  bad <- which(!is.finite(x) | x < 0, arr.ind = TRUE)
  if (nrow(bad) > 0) {
    abort(
      "argument",
      "Row {bad[1, 1]}, column {bad[1, 2]} of {.arg {arg}} is {x[bad[1, , drop = FALSE]]}.",
      "Every entry must be a finite number, 0 or more."
    )
  }
  stages <- colnames(x) %||% rownames(x)
  if (!is.null(stages)) {
    dimnames(x) <- list(stages, stages)
  }
  x
}

matrix_stages <- function(x) check_stages(colnames(x) %||% paste0("stage", seq_len(ncol(x))))

mark_births <- function(survival, births) {
  x <- survival + births
  if (any(survival[1, ] != 0) || any(births[-1, ] != 0)) {
    attr(x, "births") <- unname(ifelse(x > 0, births / x, 0))
  }
  x
}

bare <- function(x) structure(x, births = NULL)

birth_part <- function(x, births = NULL) {
  if (is.null(births)) {
    return(bare(x) * (attr(x, "births") %||% (row(x) == 1)))
  }
  if (is.logical(births) && identical(dim(births), dim(x))) {
    births <- bare(x) * births
  }
  if (!identical(dim(check_matrix(births)), dim(x)) || any(births > x * (1 + 1e-9))) {
    abort("argument", "{.arg births} must be the size of the matrix, and nowhere larger than it.")
  }
  pmin(bare(x), births)
}
