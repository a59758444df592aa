# From a user's table of harvests to one row for each report: row, year, source, group and amount.

# Names the column of sources, and where harvests stand beside counts, keeps only the harvests.
harvest_columns <- function(data, series = NULL) {
  years <- squash(time_synonyms(names(data))) == "year"
  data <- with_source(data, !is.null(series) && anyDuplicated(row_keys(data, years)) > 0, series)
  notes <- attr(data, "notes")
  numeric <- vapply(data, is.numeric, TRUE) & !years & names(data) != "source"
  # Units may be numbered.
  places <- has_role(names(data), "site") & anyDuplicated(row_keys(data, years)) > 0
  numeric <- numeric & !has_role(names(data), "age") & !places
  taken <- numeric & is_harvest_column(names(data), series)
  beside <- numeric & !taken & parse_names(names(data))$role != "harvest"
  if (any(taken) && any(beside)) {
    gaps <- data[[which(taken)[1]]] - rowSums(data[beside], na.rm = TRUE)
    adds_up <- isTRUE(mean(abs(gaps) < 1e-9, na.rm = TRUE) >= 0.5)
    if (all(sum(taken) == 1, sum(beside) > 1, !"total" %in% squash(names(data)), adds_up)) {
      notes <- c(notes, sprintf("The column `%s` is taken as `total`.", names(data)[taken]))
      names(data)[taken] <- "total"
    } else {
      notes <- c(
        notes,
        sprintf(
          "The harvest is in %s, so these are left out: %s.",
          toString(names(data)[taken]),
          toString(names(data)[beside])
        )
      )
      data <- data[!beside]
    }
  }
  structure(data, notes = notes)
}

# Where years are `repeated`, a column of sites will do for the sources.
with_source <- function(data, repeated, series) {
  alias <- setdiff(role_columns(data, "source"), "source")
  if (length(alias) == 0 && repeated) {
    alias <- setdiff(find_site_columns(data), series)
  }
  if (length(alias) != 1 || "source" %in% squash(names(data))) {
    return(structure(data, notes = character()))
  }
  names(data)[names(data) == alias] <- "source"
  structure(data, notes = sprintf("The column `%s` is taken as `source`.", alias))
}

# Gives the `records`, the model's `groups` with any that they need added, and `notes`.
tidy_harvest <- function(harvest, groups, totals = NULL) {
  totals <- if (!is.null(totals)) check_choice(totals, c("include", "extra"), "harvest_totals")
  if (is.null(harvest)) {
    return(list(groups = groups))
  }
  series <- names(groups)
  kept <- harvest_columns(check_table(harvest), series)
  data <- standard_table(kept, series, "harvest")
  notes <- c(attr(kept, "notes"), attr(data, "notes"))
  need_columns(data, "year", "harvest")
  values <- intersect(c("harvest", "count", series), names(data))
  data <- fold_classes(data, series, values, "harvest")
  notes <- c(notes, attr(data, "notes"))
  value <- setdiff(intersect(c("harvest", "count"), names(data)), series)
  long <- length(value) > 0
  if (long) {
    data <- spread_stages(data, "harvest", value[1], series)
  }
  taken <- harvested_series(data, series)
  source <- as.character(data[["source"]] %||% rep("all", nrow(data)))
  check_rows(is.na(source), source, "harvest", "source", "every row needs one")
  # A second spelling would count as another source, and have all its other years filled in.
  respelt <- source != source[match(squash(source), squash(source))]
  check_rows(respelt, source, "harvest", "source", "an earlier row spells it differently")
  rows <- frame(row = seq_along(source), year = year_column(data, "harvest"), source = source)
  one <- function(name) frame(rows, group = name, amount = number_column(data, name, "harvest"))
  records <- bind_frames(lapply(taken, one))
  # In the long form a source may take some stages and never mention the others.
  if (!long) {
    check_reported(records)
  }
  records <- records[!is.na(records$amount), ]
  if (nrow(records) == 0) {
    abort("data", "Every harvest in {.arg harvest} is NA.", "Use {.code harvest = NULL} for none.")
  }
  twice <- duplicated(records[c("year", "source", "group")])
  split <- splitting_columns(data, row_keys(rows[-1]), setdiff(names(data), c(series, "year")))
  hint <- paste(
    "Add the rows together, or tell them apart with a `source` column.",
    if (length(split) > 0) sprintf("Is that `%s`?", split[1])
  )
  check_rows(twice, records$year, "harvest", "year", "that is reported twice", hint, records$row)
  out <- separate_totals(records, groups, totals)
  # A fixed order makes the draws the same whatever the order of the rows.
  rank <- order(
    match(out$records$group, names(out$groups)),
    out$records$source,
    out$records$year,
    method = "radix"
  )
  list(
    records = out$records[rank, ],
    groups = out$groups,
    notes = c(notes, out$notes),
    covered = out$covered
  )
}

harvested_series <- function(data, series) {
  others <- setdiff(names(data), c(series, "year", "source"))
  unknown <- others[vapply(data[others], is.numeric, TRUE)]
  taken <- intersect(series, names(data))
  if (identical(taken, "total") && length(unknown) > 1) {
    unknown <- if (is.null(summing_column(data, c("total", unknown)))) unknown
  }
  if (length(unknown) > 0 || length(taken) == 0) {
    abort(
      "data",
      if (length(unknown) > 0) {
        "{.arg harvest} has a column {.field {unknown[1]}}, an unknown stage."
      } else {
        "No column of {.arg harvest} is a stage of the model."
      },
      paste(
        "Its numeric columns must be {.field year} and some of {.field {series}}.",
        if (length(unknown) > 0) {
          "{rename_hint(unknown[1], likely_series(unknown[1], series), 'read_harvest')}"
        }
      )
    )
  }
  if (length(others) > 0) {
    inform(sprintf("Columns of `harvest` that are not used: %s.", toString(others)))
  }
  taken
}

check_reported <- function(records) {
  reports <- stats::ave(!is.na(records$amount), records$source, records$group, FUN = any)
  if (!all(reports) && any(reports)) {
    problem <- "In {.arg harvest}, {.field {records$group[!reports][1]}} is NA in every row of
      source {.val {records$source[!reports][1]}}."
    abort("data", problem, "Write 0 if it takes none: there is no report to fill the gaps from.")
  }
}

# The engine's harvest, the pools of reports by group, and as `gaps` the year of each missing
# report. `years` are those with a yearly step.
describe_harvest <- function(harvest, model, years, missing) {
  records <- harvest$records
  spec <- list(groups = list(), reported = numeric(), gaps = list(), pools = list())
  if (is.null(records)) {
    return(list(spec = spec, pools = list(), gaps = integer()))
  }
  lines <- split(records, in_order(paste(records$group, records$source, sep = "\r")))
  line_group <- vapply(lines, function(line) line$group[1], "")
  groups <- unique(records$group)
  # Single stages are harvested before wider groups.
  groups <- groups[order(lengths(model$groups[groups]) > 1)]
  pools <- unname(lapply(lines, `[[`, "amount"))
  gaps_of <- function(line, pool) {
    covered <- harvest$covered(line$source[1], line$group[1])
    year <- which(!years %in% c(line$year, covered$years) & !covered$always)
    frame(
      year = year - 1L,
      group = rep(zero_based(line$group[1], groups), length(year)),
      pool = rep(pool, length(year))
    )
  }
  gaps <- bind_frames(Map(gaps_of, lines, seq_along(lines) - 1L))
  unreported <- sort(years[gaps$year + 1])
  doubts <- if (missing != "zero") question_pools(lines[unique(gaps$pool) + 1])
  gaps <- gaps[if (missing != "zero") order(gaps$year), ]
  used <- within_years(records, years, "harvest")
  reported <- tapply(
    used$amount,
    list(factor(used$year, years), factor(used$group, groups)),
    sum,
    default = 0
  )
  spec <- list(
    groups = unname(lapply(model$groups[groups], zero_based, model$stages)),
    reported = as.double(reported),
    gaps = Map(list, year = gaps$year, group = gaps$group, pool = gaps$pool),
    pools = pools
  )
  # A total whose parts have reports of their own adds nothing to a year that is drawn afresh.
  pools[vapply(
    lines,
    function(line) harvest$covered(line$source[1], line$group[1])$always,
    TRUE
  )] <- list(0)
  list(
    spec = spec,
    pools = split(pools, factor(line_group, groups)),
    gaps = unreported,
    notes = doubts
  )
}

# A missing report is drawn from all of its source's others, which is wrong if they have a trend.
question_pools <- function(lines) {
  trending <- function(line) {
    amounts <- line$amount[order(line$year)]
    ends <- c(mean(utils::head(amounts, 3)), mean(utils::tail(amounts, 3)))
    length(amounts) >= 6 &&
      max(ends) > 2 * min(ends) &&
      abs(stats::cor(seq_along(amounts), amounts, method = "spearman")) > 0.8
  }
  found <- Find(trending, lines)
  if (!is.null(found)) {
    note <- paste(
      "The harvest of %s has a strong trend, but a missing one is taken to be like that of any",
      "reported year. That can bias growth and the advice, so fill in your best estimates."
    )
    caution("harvest", sprintf(note, found$group[1]))
  }
}
