# Tables with the years across the columns, and a row for each stage, measure, site or source.

year_headers <- function(header) {
  text <- sub("^[XxYy]_?(?=\\d)", "", header, perl = TRUE)
  replace(text, !grepl(paste0("^(1[6-9]|2[01])\\d\\d$|", season_pattern), text, perl = TRUE), NA)
}

has_years_across <- function(header, names, first) {
  years <- year_headers(header)
  steps <- diff(as.integer(sub("^\\D*(\\d+).*", "\\1", years[!is.na(years)])))
  others <- header[is.na(years)]
  # In a table with no header, counts can look like years.
  down <- if (is.na(years[1])) {
    any(is_when(first[, names %in% c("year", "date")]))
  } else {
    !anyNA(year_headers(first[, 1]))
  }
  all(
    length(steps) > 0,
    all(steps %in% 1:30) || all(-steps %in% 1:30),
    !grepl("^[-+0-9.,]+$", others),
    !down,
    any(grepl("\\d", first[1, !is.na(years)]), first[1, 1] != ""),
    sum(first[1, ] != "") > 1,
    !clean_names(first[1, ]) %in% c("year", "date")
  )
}

# Gives a grid with a row for each year, whose column names are the headers as written.
turn_years_down <- function(grid, header, how) {
  years <- year_headers(header)
  yearly <- which(!is.na(years))
  others <- setdiff(which(colSums(grid$cells != "") > 0), yearly)
  labels <- others[others < min(yearly)]
  measure <- Find(function(j) names_measures(header[j], grid$cells[, j], how$rename), labels)
  ids <- setdiff(labels, measure)
  what <- if (is.null(measure)) rep(how$value, nrow(grid$cells)) else grid$cells[, measure]
  who <- do.call(
    paste,
    c(list(character(length(what))), asplit(grid$cells[, ids, drop = FALSE], 2))
  )
  twice <- which(duplicated(paste(who, what)) | what == "")[1]
  if (!is.na(twice)) {
    abort(
      "file",
      "The years run across the columns, but line {grid$line[twice]} has no label of its own.",
      "Say in the first column which stage, site or source each row holds."
    )
  }
  firsts <- rep(which(!duplicated(who)), each = length(yearly))
  column <- function(name) {
    rows <- which(what == name)[match(who[firsts], who[what == name])]
    replace(grid$cells[cbind(rows, yearly)], is.na(rows), "NA")
  }
  cells <- cbind(
    years[yearly],
    grid$cells[firsts, ids, drop = FALSE],
    vapply(unique(what), column, character(length(firsts)))
  )
  id_names <- if (how$value == "harvest" && length(ids) == 1) "source" else header[ids]
  colnames(cells) <- c("year", id_names, unique(what))
  inform(c(
    "The years run across the columns, so the table is turned to have a row for each year.",
    if (length(others) > length(labels)) {
      sprintf(
        "Columns that are not years were left out: %s.",
        quoted(header[setdiff(others, labels)])
      )
    }
  ))
  own_lines <- if (length(ids) == 0) c(NA, grid$line)
  list(cells = cells, line = grid$line[firsts], column_line = own_lines, sep = grid$sep)
}

# Whether a column of labels says what each row measures, rather than where.
names_measures <- function(header, labels, rename) {
  titles <- c(
    "",
    "year",
    "years",
    "season",
    "stage",
    "class",
    "age",
    "ageclass",
    "variable",
    "measure"
  )
  names <- header_units(clean_names(labels, rename))$name
  squash(header) %in% titles || all(is_quantity(names))
}
