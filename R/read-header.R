# Finds the table within a grid: its header, and the rows that belong to it.

grid_rows <- function(grid, rows) {
  grid$cells <- grid$cells[rows, , drop = FALSE]
  grid[c("line", "widths")] <- list(grid$line[rows], grid$widths[rows])
  grid
}

is_comment <- function(cells) {
  grepl("^#(?!N/A|DIV/0|VALUE|REF|NUM|NAME|NULL)", cells[, 1], perl = TRUE)
}

# The first row that names a key column and is followed by a value for it. In a whitespace table
# that row may be the last comment above the data.
find_header <- function(grid, how, keys) {
  cells <- grid$cells
  comment <- is_comment(cells)
  filled <- rowSums(cells != "")
  for (row in utils::head(which(filled > 1), 500)) {
    header <- cells[row, ]
    if (comment[row] && header[1] == "#") {
      header <- c(header[-1], "")
    }
    names <- clean_names(header, how$rename)
    below <- which(seq_along(filled) > row & !comment & filled > 0)
    if (fits_header(grid, names, below, keys) && !(comment[row] && below[1] != row + 1)) {
      return(list(row = row, names = names, given = header))
    }
  }
}

fits_header <- function(grid, names, below, keys) {
  key <- which(names %in% keys)
  if (length(key) == 0 || length(below) == 0) {
    return(FALSE)
  }
  first <- grid$cells[utils::head(below, 3), , drop = FALSE]
  valued <- any(grepl(if ("animal" %in% keys) "." else "\\d", first[, key]))
  # A title that happens to say "year" has the real header below it.
  valued && !any(clean_names(first[1, ]) %in% keys) && any(rowSums(first != "") > 1)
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
  cut_table(grids[[found[1]]], headers[[found[1]]], how, keys)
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
    names <- c(clean_names(how$col_names), character(ncol(numbers) - size))
    if (!is.na(row)) list(row = row - 1, names = names, given = names)
  }
}

cut_table <- function(grid, header, how, keys) {
  absent <- how$rename[!squash(how$rename) %in% squash(header$given)]
  if (length(absent) > 0) {
    abort(
      "file",
      "{.arg rename} names {.val {absent}}, but the file has {.val {setdiff(header$given, '')}}."
    )
  }
  filled <- rowSums(grid$cells != "")
  content <- filled > 0 & !is_comment(grid$cells)
  place <- seq_along(content)
  repeated <- place > header$row & colSums(t(grid$cells) != header$given) == 0
  key <- grid$cells[, which(header$names %in% keys)[1]]
  # Notes below the table fill one cell and have no year or date.
  note <- place > max(which(content & filled > 1), 0) & !grepl("^[0-9][0-9./: -]*$", key)
  skipped <- content & (place < header$row + !is.null(how$col_names) | note | repeated)
  if (any(skipped)) {
    inform(sprintf(
      "Lines of the file that are not rows of its table were skipped: %s.",
      years_text(grid$line[skipped])
    ))
  }
  grid <- grid_rows(grid, content & place > header$row & !skipped)
  name_columns(check_widths(grid, header$names), header$names)
}

check_widths <- function(grid, names) {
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

name_columns <- function(grid, names) {
  keep <- names != "" | colSums(grid$cells != "") > 0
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
  twice <- names[keep][duplicated(names[keep])]
  if (length(twice) > 0) {
    abort(
      "file",
      "Two columns of the file are both called {.field {twice[1]}}.",
      "Rename one in the file."
    )
  }
  grid$cells <- structure(grid$cells[, keep, drop = FALSE], dimnames = list(NULL, names[keep]))
  grid
}
