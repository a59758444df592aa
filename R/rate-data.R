# Direct data on rates.

# One row for each datum: rate, year, law, count and spread.
tidy_rate_data <- function(rate_data, model) {
  if (is.null(rate_data)) {
    return(NULL)
  }
  data <- check_table(rate_data)
  need_columns(data, c("rate", "year"), "rate_data")
  hint <- paste0("The model has ", quoted(model$rates), ".")
  check_rows(!data$rate %in% model$rates, data$rate, "rate_data", "rate", "an unknown rate", hint)
  frame(rate = data$rate, tidy_estimates(data, "rate_data"))
}

tidy_estimates <- function(data, table) {
  names(data) <- respell(names(data), c("year", "estimate", "se", "successes", "trials"))
  need_columns(data, "year", table)
  fail <- function(bad, column, problem, hint = NULL) {
    check_rows(bad, data[[column]] %||% NA, table, column, problem, hint)
  }
  x <- lapply(
    named(c("estimate", "se", "successes", "trials")),
    number_column,
    data = data,
    table = table
  )
  normal <- !is.na(x$estimate)
  hint <- "Give `estimate` with `se`, or `successes` with `trials`."
  fail(normal == !is.na(x$successes), "estimate", "a row needs exactly one kind of data", hint)
  fail(normal & !(x$se > 0) %in% TRUE, "se", "an estimate needs an SE above zero")
  whole <- x$successes == round(x$successes) & x$trials == round(x$trials) & x$successes <= x$trials
  fail(
    !normal & !whole %in% TRUE,
    "successes",
    "it must be a whole number, at most the whole number `trials`"
  )
  frame(
    year = year_column(data, table),
    law = ifelse(normal, "normal", "binomial"),
    count = ifelse(normal, x$estimate, x$successes),
    spread = ifelse(normal, x$se, x$trials)
  )
}

# The inverse of tidy_rate_data().
untidy_rate_data <- function(data) {
  if (NROW(data) > 0) {
    only <- function(law, x) ifelse(data$law == law, x, NA)
    frame(
      data[c("rate", "year")],
      estimate = only("normal", data$count),
      se = only("normal", data$spread),
      successes = only("binomial", data$count),
      trials = only("binomial", data$spread)
    )
  }
}
