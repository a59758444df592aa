#' Read counts, harvests and resights from files
#'
#' These read CSV, TSV, whitespace-separated and Excel files as people save them, and return tables
#' for [fit_leslie()], [fit_logistic()] and [fit_resight()].
#'
#' They cope with any line ends; byte-order marks, UTF-16 and Windows code pages; commas,
#' semicolons, tabs, bars and spaces; decimal commas and thousands separators; a title above the
#' header; blank rows and lines that start with `#`; common spellings of "no value"; and common
#' forms of date. Column names are put in lower case, with `_` for spaces and punctuation. Where a
#' file could mean two things, as with `03/04/2005` or `1,234`, and nothing else in it settles
#' which, the error names the argument that does. Whatever is skipped or assumed is reported.
#'
#' @param file Text: the file's path.
#' @param col_names For a file with no header, a character vector that names all its columns.
#' @param rename A named character vector, `c(new = "old")`, of columns to rename.
#' @param sep The separator: `","`, `";"`, `"\t"`, `"|"`, or `""` for spaces. By default it is
#'   detected.
#' @param decimal `"."` or `","`. By default it is detected.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`; or `"excel"` for Excel's day numbers. By default
#'   it is detected.
#' @param encoding Text, such as `"UTF-8"` or `"CP1250"`. By default it is detected; a file that is
#'   not Unicode is read as Windows-1252, with a message.
#' @param sheet The name or number of an Excel sheet, if more than one holds a table.
#' @param na More spellings of "no value", such as `"-999"`.
#' @return A data frame. `read_counts()` needs a column `year` or `date`, and `read_harvest()` a
#'   `year`; one called `village`, `community` or `fleet` becomes `source`. `read_resights()`
#'   returns the long form. It reads that form, or one row for each `animal` with its `birth_year`
#'   and a column of statuses for each year.
#' @examples
#' file <- tempfile(fileext = ".csv")
#' lines <- c("Year;Pup;Non-pup;CV", "2001;310;1 250;0,15", "2003;n/a;1 310;0,2")
#' writeLines(c("Seal survey", lines), file)
#' read_counts(file)
#' @export
read_counts <- function(
  file,
  col_names = NULL,
  rename = NULL,
  sep = NULL,
  decimal = NULL,
  date_order = NULL,
  encoding = NULL,
  sheet = NULL,
  na = NULL
) {
  check_given(file)
  read_table(call_inputs(read_counts), keys = c("year", "date"))
}

#' @rdname read_counts
#' @export
read_harvest <- function(
  file,
  col_names = NULL,
  rename = NULL,
  sep = NULL,
  decimal = NULL,
  date_order = NULL,
  encoding = NULL,
  sheet = NULL,
  na = NULL
) {
  check_given(file)
  table <- read_table(call_inputs(read_harvest), keys = "year")
  alias <- intersect(names(table), c("village", "community", "fleet"))
  if (length(alias) == 1 && !"source" %in% names(table)) {
    inform(sprintf("The column `%s` is taken as `source`.", alias))
    names(table)[names(table) == alias] <- "source"
  }
  table
}

#' @rdname read_counts
#' @export
read_resights <- function(
  file,
  col_names = NULL,
  rename = NULL,
  sep = NULL,
  decimal = NULL,
  date_order = NULL,
  encoding = NULL,
  sheet = NULL,
  na = NULL
) {
  check_given(file)
  table <- read_table(call_inputs(read_resights), keys = "animal")
  need_columns(table, "birth_year", "file")
  years <- grep("^[xy]?_?\\d{4}$", names(table), value = TRUE)
  if (length(years) > 0 && !"year" %in% names(table)) {
    one <- function(year) {
      frame(
        table[c("animal", "birth_year")],
        year = as.double(gsub("\\D", "", year)),
        status = as.character(table[[year]])
      )
    }
    long <- bind_frames(lapply(years, one))
    table <- frame(long[order(rep(seq_len(nrow(table)), length(years))), ])
  }
  need_columns(table, "year", "file")
  if ("status" %in% names(table)) {
    records <- long_records(table)
    table$status <- resight_statuses[1 + records$seen + records$young]
  }
  table
}

# Columns whose spelling is known, whatever a header's spaces and punctuation.
standard_columns <- c(
  nonpup = "nonpup",
  nonpupse = "nonpup_se",
  nonpupcv = "nonpup_cv",
  birthyear = "birth_year",
  datetime = "date",
  animalid = "animal",
  se = "se",
  cv = "cv"
)

clean_names <- function(x, rename = NULL) {
  names <- gsub("^_|_$", "", gsub("[[:space:][:punct:]]+", "_", tolower(x)))
  names <- unname(ifelse(
    squash(x) %in% names(standard_columns),
    standard_columns[squash(x)],
    names
  ))
  at <- match(squash(x), squash(rename))
  replace(names, !is.na(at), names(rename)[at[!is.na(at)]])
}

check_reader <- function(how) {
  if (!file.exists(check_string(how$file, "file")) || dir.exists(how$file)) {
    abort(
      "file",
      "There is no file {.file {how$file}}.",
      "The working folder is {.file {getwd()}}."
    )
  }
  check_limit(file.size(how$file), "cells", "The file's size in bytes")
  choices <- list(
    sep = separators,
    decimal = c(".", ","),
    date_order = c("dmy", "mdy", "ymd", "excel")
  )
  for (name in Filter(function(name) !is.null(how[[name]]), names(choices))) {
    check_choice(how[[name]], choices[[name]], name)
  }
  if (!is.null(how$na) && !is.atomic(how$na)) {
    refuse(how$na, "na", "text")
  }
  if (!is.null(how$col_names)) {
    check_names(how$col_names, "col_names")
  }
  if (!is.null(how$rename)) {
    check_names(rlang::names2(check_names(how$rename, "rename")), "names(rename)")
  }
  how
}

# A grid is a character matrix of `cells`, with the file's `line` for each row and its `sep`.
read_table <- function(how, keys) {
  how <- check_reader(how)
  grids <- if (is_workbook(how$file)) workbook_grids(how) else text_grids(how)
  grid <- find_table(grids, how, keys)
  check_limit(nrow(grid$cells), "rows", "The file's rows")
  convert_cells(grid, how)
}
