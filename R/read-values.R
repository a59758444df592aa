# From a table of text to numbers, dates and NAs.

no_value <- c(
  "",
  "na",
  "n/a",
  "#n/a",
  "n.a.",
  "<na>",
  "nan",
  "null",
  "none",
  "nd",
  "n.d.",
  "missing",
  "no data",
  "-",
  "--",
  "\u2013",
  "\u2014",
  ".",
  "?",
  "\\n"
)

text_columns <- c("animal", "source", "stage", "status", "village", "community", "fleet", "date")

is_number_column <- function(name) {
  grepl("^(year|birth_year|count|total|harvest|pup|nonpup)$|(^|_)(se|cv)$", name)
}

convert_cells <- function(grid, how) {
  cells <- grid$cells
  cells[tolower(cells) %in% c(no_value, tolower(how$na))] <- NA
  empty <- rowSums(!is.na(cells)) == 0
  if (any(empty)) {
    inform(sprintf("Lines with no value at all were skipped: %s.", years_text(grid$line[empty])))
    cells <- cells[!empty, , drop = FALSE]
    grid <- grid_rows(grid, !empty)
  }
  columns <- lapply(named(colnames(cells)), function(name) unname(cells[, name]))
  tokens <- lapply(columns, number_tokens)
  wordy <- lapply(tokens, function(x) !is.na(x) & !is_written(x, ".") & !is_written(x, ","))
  numeric <- setdiff(names(columns)[!vapply(wordy, any, TRUE)], text_columns)
  for (name in setdiff(names(columns), c(numeric, text_columns))) {
    report_words(name, columns[[name]], wordy[[name]], grid$line)
  }
  decimal <- how$decimal %||% detect_decimal(tokens[numeric], grid)
  for (name in numeric) {
    cell_problem(
      !is.na(tokens[[name]]) & !is_written(tokens[[name]], decimal),
      columns[[name]],
      name,
      grid$line,
      sprintf("is not a number with the decimal mark \"%s\"", decimal),
      "Correct it, or give `decimal`."
    )
    columns[[name]] <- read_numbers(tokens[[name]], decimal)
  }
  if ("date" %in% names(columns)) {
    columns$date <- read_dates(columns$date, how$date_order, grid$line)
  }
  do.call(frame, columns)
}

cell_problem <- function(bad, values, column, lines, problem, hint) {
  at <- which(bad)[1]
  if (!is.na(at)) {
    abort(
      "file",
      "On line {lines[at]}, {.field {column}} is {.val {values[at]}}, which {problem}.",
      "{hint}"
    )
  }
}

report_words <- function(name, values, wordy, lines) {
  if (is_number_column(name)) {
    cell_problem(
      wordy,
      values,
      name,
      lines,
      "is not a number",
      "Correct it; or if it means no value, list it in `na`. Start a line with # to skip it."
    )
  }
  if (sum(wordy) < sum(!is.na(values)) / 2) {
    inform(sprintf(
      "The column `%s` is read as text, because line %d has %s.",
      name,
      lines[wordy][1],
      quoted(values[wordy][1])
    ))
  }
}

# Takes out what can only be a thousands separator or a spreadsheet's wrapping.
number_tokens <- function(x) {
  x <- sub("^\u2212", "-", sub("^=\"(.*)\"$|^'", "\\1", x))
  x <- gsub("(?<=\\d)[\\h'\u2019](?=\\d{3}(\\D|$))", "", x, perl = TRUE)
  sub("\\h+%$", "%", x, perl = TRUE)
}

is_written <- function(x, decimal) {
  group <- if (decimal == ".") "," else "."
  digits <- sprintf("(\\d+|[1-9]\\d{0,2}([%s]\\d{3})+)", group)
  grepl(sprintf("^[-+]?(%s([%s]\\d*)?|[%s]\\d+)([eE][-+]?\\d+)?%%?$", digits, decimal, decimal), x)
}

read_numbers <- function(x, decimal) {
  plain <- chartr(",", ".", gsub(if (decimal == ".") "," else ".", "", x, fixed = TRUE))
  as.numeric(sub("%$", "e-2", plain))
}

# Any number that can be read only one way settles the mark for the whole file.
detect_decimal <- function(tokens, grid) {
  all <- unlist(tokens, use.names = FALSE)
  point <- is_written(all, ".")
  comma <- is_written(all, ",")
  votes <- c("." = sum(point & !comma), "," = sum(comma & !point))
  if (any(votes > 0)) {
    return(names(which.max(votes)))
  }
  for (name in names(tokens)) {
    # Where commas or spaces part the columns, a point is the usual decimal mark.
    doubtful <- grepl(if (grid$sep %in% c(",", "", "excel")) "," else "[.,]", tokens[[name]])
    hint <- paste(
      "Say whether the decimal mark is a point or a comma:",
      "decimal = \".\" or decimal = \",\"."
    )
    cell_problem(
      doubtful,
      tokens[[name]],
      name,
      grid$line,
      "could hold a decimal mark or a thousands separator",
      hint
    )
  }
  "."
}
