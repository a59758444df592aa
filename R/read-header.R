# Finds the table within a grid: its header, and the rows that belong to it.

grid_rows <- function(grid, rows) {
  grid$cells <- grid$cells[rows, , drop = FALSE]
  grid[c("line", "widths")] <- list(grid$line[rows], grid$widths[rows])
  grid
}

is_comment <- function(cells) {
  comment <- startsWith(cells[, 1], "#")
  replace(comment, comment, !grepl(error_cell, cells[comment, 1]) & cells[comment, 1] != "#N/A")
}

# Whether cells could be years, seasons or dates.
is_when <- function(x) {
  grepl(
    paste0("^'?-?\\d{1,8}([.,]0+)?$|^\\w+[-/. ]+\\w+[-/., ]+\\d{2,4}|", season_pattern),
    x,
    perl = TRUE
  )
}

when_column <- function(names) which(names %in% c("year", "date", "birth_year"))[1]

# The first row that names a key column and is followed by a value for it. In a whitespace table
# that row may be the last comment above the data.
find_header <- function(grid, how, keys) {
  cells <- grid$cells
  comment <- is_comment(cells)
  filled <- rowSums(cells != "")
  for (row in possible_headers(cells, utils::head(which(filled > 1), 500), how$rename)) {
    header <- cells[row, ]
    if (all(comment[row], header[1] == "#", grid$sep == "")) {
      header <- c(header[-1], "")
    }
    below <- which(seq_along(filled) > row & filled > 0 & (!comment | "animal" %in% keys))
    if (length(below) == 0 || all(comment[row], below[1] != row + 1)) {
      next
    }
    first <- cells[utils::head(below, 3), , drop = FALSE]
    names <- key_names(clean_names(header, how$rename), keys)
    across <- !"animal" %in% keys && has_years_across(header, names, first)
    if (across || fits_header(names, first, keys)) {
      return(list(row = row, names = names, given = header, across = across))
    }
  }
}

# A quick sieve, since most rows of most grids are plainly not headers.
possible_headers <- function(cells, rows, rename) {
  cells <- cells[rows, , drop = FALSE]
  keyed <- grepl("year|yr|date|season|winter|animal", on_distinct(c(cells), squash), perl = TRUE)
  if (!is.null(rename)) {
    keyed <- keyed | squash(cells) %in% squash(rename)
  }
  years <- rowSums(matrix(!is.na(year_headers(c(cells))), length(rows)))
  rows[rowSums(matrix(keyed, length(rows))) > 0 | (years > 1 & seq_along(rows) <= 30)]
}

fits_header <- function(names, first, keys) {
  key <- which(names %in% keys)
  valued <- any(grepl(if ("animal" %in% keys) "." else "\\d", first[, key]))
  # A title that happens to say "year" has the real header below it.
  valued && !any(clean_names(first[1, ]) %in% keys) && any(rowSums(first != "") > 1)
}

key_names <- function(names, keys) {
  if ("year" %in% keys && !any(keys %in% names)) time_synonyms(names) else names
}

# How many lines are rows of the table, when split as in this grid.
rows_explained <- function(grid, header) {
  rows <- grid$cells[seq_len(nrow(grid$cells)) > header$row, , drop = FALSE]
  key <- when_column(header$names)
  # Grids of the opening lines are cut at the same character, whatever their separator.
  sum(rowSums(rows != "") > 1 & (if (header$across || is.na(key)) TRUE else is_when(rows[, key])))
}

find_table <- function(grids, how, keys) {
  grids <- Filter(function(grid) any(grid$cells != ""), grids)
  if (length(grids) == 0) {
    abort("file", "{.file {how$file}} is empty.")
  }
  locate <- if (is.null(how$col_names)) find_header else headerless_start
  headers <- lapply(grids, locate, how, keys)
  found <- which(lengths(headers) > 0)
  if (length(found) == 0) {
    no_table(how, keys)
  }
  if (length(found) > 1 && grids[[1]]$sep == "excel") {
    abort(
      "file",
      "Several sheets hold a table: {.val {pluck_all(grids[found], 'sheet')}}.",
      "Choose one with {.arg sheet}."
    )
  }
  best <- found[which.max(unlist(Map(rows_explained, grids[found], headers[found])))]
  grid <- if (is.null(grids[[best]]$whole)) grids[[best]] else grids[[best]]$whole()
  header <- headers[[best]]
  header[c("names", "given")] <- lapply(header[c("names", "given")], function(x) {
    c(x, character(ncol(grid$cells)))[seq_len(ncol(grid$cells))]
  })
  grid <- check_widths(table_rows(grid, header, how), header)
  if (header$across) {
    grid <- turn_years_down(grid, header$given, how)
    header <- list(
      given = colnames(grid$cells),
      names = clean_names(colnames(grid$cells), how$rename)
    )
  }
  check_renamed(how$rename, header$given)
  name_columns(grid, header)
}

no_table <- function(how, keys) {
  if (!is.null(how$col_names)) {
    abort(
      "file",
      "No row of {.file {how$file}} has data in the {length(how$col_names)} columns of
       {.arg col_names}.",
      "Name every column, or give {.arg sep}."
    )
  }
  abort(
    "file",
    "{.file {how$file}} has no header with a column {.field {paste(keys, collapse = ' or ')}} and
     data below it.",
    "If it has no header, name its columns with {.arg col_names}. If that column has another name,
     use {.code rename = c({keys[1]} = \"its name\")}."
  )
}

# With names given, the table starts at the first full row of mostly numbers.
headerless_start <- function(grid, how, keys) {
  size <- length(how$col_names)
  if (ncol(grid$cells) >= size) {
    numbers <- matrix(grepl("\\d", grid$cells), nrow(grid$cells))
    wide <- (grid$widths %||% size) >= size
    row <- which(
      wide &
        !is_comment(grid$cells) &
        rowSums(numbers) >= min(2, size) |
        wide & grepl("^\\d{4}$", grid$cells[, 1])
    )[1]
    if (!is.na(row)) {
      list(row = row - 1, names = clean_names(how$col_names), given = how$col_names, across = FALSE)
    }
  }
}

check_renamed <- function(rename, given) {
  absent <- rename[!squash(rename) %in% c(squash(given), squash(clean_names(given)))]
  if (length(absent) > 0) {
    abort(
      "file",
      "{.arg rename} names {.val {absent}}, but the file has {.val {setdiff(given, '')}}."
    )
  }
}

# Leaves out titles, notes, comments and repeats of the header. A line that is shaped like a row of
# the table is never among them, unless it has been commented out, and then that is said.
table_rows <- function(grid, header, how) {
  cells <- grid$cells
  filled <- .rowSums(nzchar(cells), nrow(cells), ncol(cells))
  place <- seq_along(filled)
  key <- when_column(header$names)
  comment <- is_comment(cells)
  hidden <- which(comment & place > header$row)
  bare <- cells[hidden, , drop = FALSE]
  bare[, 1] <- trimws(substring(bare[, 1], 2))
  hidden <- hidden[is_row_shaped(bare, key, header$names)]
  comment[hash_names(cells[, 1], hidden, comment, key, grid$line)] <- FALSE
  content <- filled > 0 & !comment
  repeated <- place > header$row & cells[, 1] == header$given[1]
  repeated[repeated] <- colSums(t(cells[repeated, , drop = FALSE]) != header$given) == 0
  # Notes below the table fill one cell and have no year or date.
  note <- place > max(which(content & filled > 1), 0)
  note[note] <- is.na(key) | !grepl("^[0-9][0-9./: -]*$", cells[note, max(key, 1, na.rm = TRUE)])
  skipped <- content & (place < header$row + !is.null(how$col_names) | note | repeated)
  doubtful <- which(content & !repeated & (skipped | filled == 1))
  stray <- doubtful[is_row_shaped(cells[doubtful, , drop = FALSE], key, header$names)]
  if (length(stray) > 0) {
    abort(
      "file",
      "Line {grid$line[stray[1]]} looks like a row of data, but lies outside the table or is not
       split like its other rows.",
      "Use one separator throughout, with the header on top. Start a line with # to skip it."
    )
  }
  report_lines("Lines of the file that are not rows of its table were skipped", grid$line[skipped])
  report_lines("Rows that start with # were skipped, on lines", grid$line[hidden[comment[hidden]]])
  grid_rows(grid, content & place > header$row & !skipped)
}

report_lines <- function(what, lines) {
  if (length(lines) > 0) inform(sprintf("%s: %s.", what, toString(years_text(lines), width = 200)))
}

# A year or date in its place with values beside it; or mostly numbers, however they are split.
is_row_shaped <- function(cells, key, names) {
  one <- function(row) {
    line <- paste(row[row != ""], collapse = " ")
    words <- strsplit(line, "[\\s,;|]+", perl = TRUE)[[1]]
    numbers <- grepl("^[-+]?[0-9][0-9./:%-]*$", words)
    valued <- any(grepl("^[-+]?[0-9.,]+$", row[-max(key, 1, na.rm = TRUE)])) ||
      all(row[names != ""] != "")
    placed <- !is.na(key) && is_when(row[key]) && valued && sum(row != "") > 1
    span <- grepl("^\\D*\\d{4} *(-|\u2013|to|and) *\\d{4}\\D*$", line)
    split_otherwise <- sum(numbers) >= 2 &&
      all(
        mean(numbers) >= 0.5,
        !span,
        !grepl("\\d:\\d\\d$|:\\s", line),
        any(numbers[1], length(words) == sum(names != ""))
      )
    placed || split_otherwise
  }
  vapply(seq_len(nrow(cells)), function(i) one(cells[i, ]), TRUE)
}

# Of the `hidden` rows, those whose # is part of a name, as in animal #12.
hash_names <- function(first, hidden, comment, key, lines) {
  if (length(hidden) == 0 || key %in% c(1, NA)) {
    return(integer())
  }
  hidden <- hidden[grepl("^#(\\S|\\s*\\d+$)", first[hidden])]
  twin <- hidden[trimws(substring(first[hidden], 2)) %in% first[!comment]]
  if (length(twin) > 0) {
    abort(
      "file",
      "Line {lines[twin[1]]} starts with {.val {first[twin[1]]}}, which could be a name or a row
       that is commented out.",
      "Rename it; or to skip the line, start it with a # and a space."
    )
  }
  hidden
}

check_widths <- function(grid, header) {
  names <- paste0(header$names, header$given)
  size <- max(which(names != ""))
  long <- rowSums(grid$cells[, -seq_len(size), drop = FALSE] != "") > 0
  short <- (grid$widths %||% size) < size
  at <- which(long | (short & grid$sep == ""))[1]
  if (!is.na(at)) {
    abort(
      "file",
      "Line {grid$line[at]} has {if (long[at]) 'more' else 'fewer'} values than the {size} columns
       that are named.",
      "Name every column, write NA for no value, and put quotes round any value that holds the
       separator."
    )
  }
  if (any(short)) {
    warn(
      "file",
      "Some lines stop before the last column, which is read as NA there:
       {years_text(grid$line[short])}."
    )
  }
  grid
}

name_columns <- function(grid, header) {
  names <- header$names
  keep <- names != ""
  keep[!keep] <- colSums(grid$cells[, !keep, drop = FALSE] != "") > 0
  unnamed <- which(keep & names == "")
  # The row numbers that write.csv() adds.
  if (
    identical(unnamed, 1L) &&
      !anyDuplicated(grid$cells[, 1]) &&
      all(grepl("^\\d+$", grid$cells[, 1]))
  ) {
    inform("The first column has no name and holds row numbers, so it is left out.")
    keep[1] <- FALSE
  }
  names[unnamed] <- paste0("column_", unnamed)
  grid$headers <- header$given[keep]
  twice <- names[keep][duplicated(paste(names, header_units(header$given)$factor)[keep])]
  if (length(twice) > 0) {
    abort(
      "file",
      "Two columns of the file are both called {.field {twice[1]}}.",
      "Rename one in the file."
    )
  }
  grid$cells <- structure(grid$cells[, keep, drop = FALSE], dimnames = list(NULL, names[keep]))
  grid$column_line <- grid$column_line[keep]
  grid
}
