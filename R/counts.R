# From a user's table of counts to `surveys` (one row each, with its covariates) and `observations`
# (one row for each number counted: its row in the table, survey, year, series, count, se and cv).

error_columns <- function(series) c("se", "cv", paste0(series, "_se"), paste0(series, "_cv"))

tidy_counts <- function(counts, groups) {
  data <- check_table(counts)
  series <- names(groups)
  names(data) <- respell(
    names(data),
    c(series, "year", "date", "stage", "count", error_columns(series))
  )
  long <- "count" %in% names(data) && !"count" %in% series
  stage <- data[["stage"]]
  if (long) {
    data <- spread_stages(data, "counts", "count", series)
  }
  counted <- counted_series(data, series)
  surveys <- survey_columns(data[setdiff(names(data), c(series, error_columns(series)))])
  survey <- if (long && !is.null(stage)) pair_rows(surveys, stage) else seq_len(nrow(data))
  numbers <- vapply(
    counted,
    function(name) number_column(data, name, "counts"),
    numeric(nrow(data))
  )
  numbers <- matrix(numbers, nrow(data), dimnames = list(NULL, counted))
  check_shared_se(data, numbers)
  one_series <- function(name) {
    rows <- frame(row = seq_along(survey), survey = survey, year = surveys$year, series = name)
    frame(rows, count = numbers[, name], count_errors(data, name))[!is.na(numbers[, name]), ]
  }
  observations <- bind_frames(lapply(counted, one_series))
  if (nrow(observations) == 0) {
    abort("data", "Every count in {.arg counts} is NA.")
  }
  repeats <- repeated_sums(observations, groups)
  empty <- sum(rowSums(!is.na(numbers)) == 0)
  notes <- c(
    if (empty > 0) {
      sprintf("Counts that are NA tell nothing: %s left out.", count_text(empty, "row"))
    },
    if (any(repeats)) "Totals that only add up the same survey's other counts are not used again."
  )
  list(observations = observations[!repeats, ], surveys = surveys, notes = notes)
}

counted_series <- function(data, series) {
  others <- setdiff(names(data), c(series, error_columns(series), "year", "date"))
  for (name in setdiff(series, names(data))) {
    near <- others[utils::adist(squash(others), squash(name)) <= (nchar(name) > 2)]
    if (length(near) > 0) {
      problem <- "{.arg counts} has a column {.field {near[1]}}, which is an unknown stage."
      abort("data", problem, "Rename it: to {.field {name}}, if that is what it counts.")
    }
  }
  counted <- intersect(series, names(data))
  if (length(counted) == 0) {
    abort(
      "data",
      "No column of {.arg counts} is a stage of the model. It has {.field {names(data)}}.",
      "Name the counts' columns from {.field {series}}, or use {.field stage} and {.field count}."
    )
  }
  counted
}

# Adds `year`, and `day` (from 0) and `hour` where a date gives them and the table does not.
survey_columns <- function(data) {
  if (!"date" %in% names(data)) {
    if (!"year" %in% names(data)) {
      abort("data", "{.arg counts} needs a column called {.field year} or {.field date}.")
    }
    data$year <- year_column(data, "counts")
    return(data)
  }
  dates <- date_column(data, "counts")
  data$year <- year_column(data, "counts", otherwise = dates$year + 1900)
  data$day <- data[["day"]] %||% dates$yday
  # A time of exactly midnight is how a date with no time is stored.
  timed <- dates$hour + dates$min + dates$sec > 0
  if (any(timed, na.rm = TRUE)) {
    data$hour <- data[["hour"]] %||% ifelse(timed, dates$hour, NA)
  }
  data
}

# In the long form, rows for different stages that agree in all else are one survey.
pair_rows <- function(surveys, stage) {
  same <- do.call(paste, c(unname(as.list(surveys)), sep = "\r"))
  same <- paste(same, stats::ave(seq_along(same), paste(same, stage), FUN = seq_along))
  match(same, same)
}

check_shared_se <- function(data, numbers) {
  needing <- numbers[, !paste0(colnames(numbers), "_se") %in% names(data), drop = FALSE]
  se <- number_column(data, "se", "counts")
  hint <- sprintf("Give each its own column, such as %s_se.", colnames(numbers)[1])
  several <- !is.na(se) & rowSums(!is.na(needing)) > 1
  check_rows(several, se, "counts", "se", "but several stages are counted there", hint)
}

count_errors <- function(data, name) {
  read <- function(kind) {
    column <- intersect(c(paste0(name, "_", kind), kind), c(names(data), kind))[1]
    x <- number_column(data, column, "counts")
    hint <- "Use NA to have it estimated."
    check_rows(x == 0 & !is.na(data[[name]]), x, "counts", column, "it must be above zero", hint)
    x
  }
  frame(se = read("se"), cv = read("cv"))
}

# Counts of a sum of stages that equal the sum of its stages' counts on the same survey.
repeated_sums <- function(observations, groups) {
  repeats <- logical(nrow(observations))
  for (name in intersect(observations$series, names(groups)[lengths(groups) > 1])) {
    parts <- observations[observations$series %in% groups[[name]], ]
    sums <- rowsum(cbind(parts$count, rep(1, nrow(parts))), parts$survey)
    at <- match(observations$survey, rownames(sums))
    equal <- abs(sums[at, 1] - observations$count) <= 1e-9 * observations$count
    whole <- sums[at, 2] == length(groups[[name]])
    repeats <- repeats | (observations$series == name & (equal & whole) %in% TRUE)
  }
  repeats
}

# The inverse of tidy_counts(): a wide table with each count's known error beside it.
widen_counts <- function(observations, surveys) {
  used <- sort(unique(observations$survey))
  table <- frame(surveys[used, , drop = FALSE])
  for (part in split(observations, in_order(observations$series))) {
    at <- match(used, part$survey)
    table[[part$series[1]]] <- part$count[at]
    for (kind in Filter(function(kind) any(!is.na(part[[kind]])), c("se", "cv"))) {
      table[[paste0(part$series[1], "_", kind)]] <- part[[kind]][at]
    }
  }
  table
}

unused_columns_note <- function(counts, surveys, used = NULL) {
  unused <- setdiff(intersect(names(counts), names(surveys)), c("year", "date", used))
  if (length(unused) > 0) sprintf("Columns of `counts` that are not used: %s.", toString(unused))
}

# `stated` is whether the table gave any SE or CV.
error_note <- function(observations, stated) {
  unknown <- sum(is.na(observations$known))
  if (stated && unknown == nrow(observations)) {
    "This observation model does not use the counts' SEs or CVs."
  } else if (stated && unknown > 0) {
    sprintf("The error is estimated for the %s with no SE or CV.", count_text(unknown, "count"))
  }
}
