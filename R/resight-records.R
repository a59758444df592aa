# From users' resight histories to `animals` (animal, birth_year, ages followed) and `occasions`
# (animal's row, age, seen, young; NA where nobody looked), in order of animal and age.

resight_statuses <- c("not seen", "seen", "with young")

tidy_resights <- function(seen, young, birth_year, ids = NULL) {
  is_long <- is.data.frame(seen) && "animal" %in% squash(names(seen))
  if (is_long && !(is.null(young) && is.null(birth_year))) {
    abort(
      "argument",
      "A long table holds everything, so {.arg young} and {.arg birth_year} must be NULL."
    )
  }
  records <- if (is_long) long_resights(seen, ids) else matrix_resights(seen, young, birth_year)
  occasions <- records$occasions
  bad <- which(occasions$young == 1 & !occasions$seen %in% 1)[1]
  if (!is.na(bad)) {
    abort(
      "data",
      "Animal {.val {records$animals$animal[occasions$animal[bad]]}} has young recorded at age
       {occasions$age[bad]}, but no sighting.",
      "An animal seen with young was seen: correct one of the two records."
    )
  }
  if (all(is.na(occasions$seen))) {
    abort("data", "{.arg seen} holds no survey at age 1 or later.")
  }
  records$notes <- c(records$notes, question_unsurveyed(records))
  records
}

# With no zeros at all, an NA in a year with sightings is more likely "not seen".
question_unsurveyed <- function(records) {
  x <- records$occasions
  year <- records$animals$birth_year[x$animal] + x$age
  doubtful <- c(
    seen = !any(x$seen %in% 0) && any(is.na(x$seen) & year %in% year[!is.na(x$seen)]),
    young = !any(x$young[x$seen %in% 1] %in% 0) &&
      anyNA(x$young[x$seen %in% 1]) &&
      any(x$young %in% 1)
  )
  if (any(doubtful)) {
    note <- paste(
      "`%s` has NAs and no zeros. NA means that nobody looked:",
      "write 0 where nothing was seen."
    )
    caution("data", sprintf(note, names(which(doubtful))[1]))
  }
}

# Names that differ only in case, spaces or leading zeros are more often a slip than two animals.
settle_ids <- function(names, ids, noun = "animal") {
  ids <- if (!is.null(ids)) check_choice(ids, c("merge", "distinct"))
  plain <- on_distinct(names, function(x) {
    sub("^0+(?=\\d)", "", gsub("\\s", "", tolower(x)), perl = TRUE)
  })
  first <- names[match(plain, plain)]
  at <- which(first != names)[1]
  if (is.null(ids) && !is.na(at)) {
    abort(
      "data",
      "{.val {first[at]}} and {.val {names[at]}} could be one {noun}, spelled in two ways.",
      if (noun == "animal") "Say which: {.code ids = \"merge\"} or {.code ids = \"distinct\"}."
    )
  }
  if (identical(ids, "merge")) first else names
}

history_matrix <- function(x, arg) {
  if (is.data.frame(x)) {
    x <- as.matrix(as.data.frame(x))
  }
  if (!is.matrix(x) || length(x) == 0) {
    refuse(x, arg, "a matrix of animals by ages, or a long table with a column `animal`")
  }
  check_limit(nrow(x), "rows", "The number of animals")
  check_limit(ncol(x), "age", sprintf("The ages (columns) in `%s`", arg), "Rows are animals.")
  bad <- which(!is.na(x) & !(if (is.character(x)) trimws(x) else x) %in% 0:1)[1]
  if (!is.na(bad)) {
    rownames(x) <- rownames(x) %||% seq_len(nrow(x))
    problem <- "In {.arg {arg}}, animal {.val {rownames(x)[row(x)[bad]]}} has
      {.val {x[bad]}} at age {col(x)[bad]}."
    abort("data", problem, "Use 1, 0, or NA for a year with no survey.")
  }
  x
}

matrix_resights <- function(seen, young, birth_year) {
  seen <- history_matrix(seen, "seen")
  young <- history_matrix(young, "young")
  labels <- list(rownames(seen), rownames(young))
  if (
    !identical(dim(seen), dim(young)) ||
      (all(lengths(labels) > 0) && !identical(labels[[1]], labels[[2]]))
  ) {
    abort(
      "data",
      "{.arg seen} and {.arg young} must have the same animals and ages, in the same order."
    )
  }
  names <- rownames(seen) %||% as.character(seq_len(nrow(seen)))
  if (anyDuplicated(names) > 0) {
    abort("data", "Animal {.val {names[duplicated(names)][1]}} has two rows in {.arg seen}.")
  }
  birth_year <- check_numbers(
    birth_year %||% 0,
    -1e6,
    1e6,
    size = c(1, nrow(seen)),
    whole = TRUE,
    arg = "birth_year"
  )
  list(
    animals = frame(animal = names, birth_year = as.integer(birth_year), ages = ncol(seen)),
    occasions = frame(
      animal = as.vector(t(row(seen))),
      age = seq_len(ncol(seen)),
      seen = as.integer(t(seen)),
      young = as.integer(t(young))
    )
  )
}

status_codes <- c(
  "0" = 0,
  notseen = 0,
  unseen = 0,
  no = 0,
  "1" = 1,
  seen = 1,
  alone = 1,
  seenalone = 1,
  yes = 1,
  "2" = 2,
  young = 2,
  withyoung = 2,
  seenwithyoung = 2,
  pup = 2,
  withpup = 2,
  seenwithpup = 2
)

# `seen` and `young` from a column of statuses, or from columns of their own.
long_records <- function(data) {
  if (!"status" %in% names(data) && all(c("seen", "young") %in% names(data))) {
    flags <- function(column) {
      x <- data[[column]]
      check_rows(!is.na(x) & !x %in% 0:1, x, "seen", column, "it must be 1, 0 or NA")
      as.integer(x)
    }
    return(frame(seen = flags("seen"), young = flags("young")))
  }
  need_columns(data, "status", "seen")
  status <- as.character(data$status)
  code <- unname(status_codes[ifelse(grepl("[0-9]", status), trimws(status), squash(status))])
  unsurveyed <- is.na(status) | squash(status) %in% c("nosurvey", "notsurveyed")
  hint <- paste0("Use ", quoted(resight_statuses), " (or 0, 1, 2), and NA for no survey.")
  check_rows(is.na(code) & !unsurveyed, status, "seen", "status", "an unknown status", hint)
  frame(seen = as.integer(code > 0), young = as.integer(code == 2))
}

long_resights <- function(seen, ids) {
  data <- check_table(seen)
  names(data) <- respell(names(data), c("animal", "birth_year", "year", "status", "seen", "young"))
  need_columns(data, c("birth_year", "year"), "seen")
  check_rows(is.na(data$animal), data$animal, "seen", "animal", "every row needs one")
  rows <- frame(
    name = settle_ids(as.character(data$animal), ids),
    born = year_column(data, "seen", "birth_year"),
    year = year_column(data, "seen"),
    long_records(data)
  )
  rows$age <- rows$year - rows$born
  fail <- function(bad, problem) {
    at <- which(bad)[1]
    if (!is.na(at)) {
      abort(
        "data",
        "Animal {.val {rows$name[at]}} {problem} (row {at}, year {rows$year[at]}).",
        "Correct or drop that row."
      )
    }
  }
  fail(rows$born != rows$born[match(rows$name, rows$name)], "has two birth years")
  fail(rows$age < 0 & (rows$seen == 1 | rows$young == 1), "is recorded before its birth")
  fail(rows$age == 0 & rows$young == 1, "has young in its own birth year")
  fail(duplicated(rows[c("name", "year")]), "has two rows for one year")
  fill_resights(rows)
}

# A table with no "not seen" lists sightings only; in any other, a missing row means nobody looked.
fill_resights <- function(rows) {
  first <- !duplicated(rows$name)
  animals <- frame(animal = rows$name[first], birth_year = rows$born[first])
  rows <- rows[rows$age > 0, ]
  rows$animal <- match(rows$name, animals$animal)
  surveyed <- unique(rows$year[!is.na(rows$seen)])
  if (length(surveyed) == 0) {
    abort("data", "{.arg seen} holds no survey at age 1 or later.")
  }
  sightings_only <- !any(rows$seen %in% 0)
  animals$ages <- pmax(max(surveyed) - animals$birth_year, 0L)
  check_limit(
    max(animals$ages),
    "age",
    "The oldest age",
    sprintf("Check the years of animal %s.", animals$animal[which.max(animals$ages)])
  )
  check_limit(sum(as.double(animals$ages)) * 10, "cells", "Animals x ages x 10")
  occasions <- frame(
    animal = rep(seq_len(nrow(animals)), animals$ages),
    age = sequence(animals$ages)
  )
  key <- function(x) x$animal * 1e4 + x$age
  at <- match(key(occasions), key(rows))
  occasions[c("seen", "young")] <- list(rows$seen[at], rows$young[at])
  unlisted <- is.na(at) & (animals$birth_year[occasions$animal] + occasions$age) %in% surveyed
  occasions[unlisted & sightings_only, c("seen", "young")] <- 0L
  unsurveyed <- setdiff(seq(min(animals$birth_year) + 1, max(surveyed)), surveyed)
  notes <- c(
    if (length(unsurveyed) > 0) sprintf("There was no survey in %s.", years_text(unsurveyed)),
    if (any(unlisted) && sightings_only) {
      paste(
        "The table lists only sightings, so an animal with no row in a survey year was not seen.",
        "Animals never seen again must be there too, with a row for their birth year."
      )
    } else if (any(unlisted)) {
      sprintf("Nobody looked in the %s with no row.", count_text(sum(unlisted), "animal-year"))
    }
  )
  list(animals = animals, occasions = occasions, notes = notes)
}

# The long form of tidy records.
resight_table <- function(animals, occasions) {
  born <- animals$birth_year[occasions$animal]
  frame(
    animal = animals$animal[occasions$animal],
    birth_year = born,
    year = born + occasions$age,
    occasions[c("seen", "young")]
  )
}
