# Dates in common forms. With times they become date-times that keep the clock time as written.

time_pattern <- paste0(
  "[ T,]+(\\d{1,2}):(\\d\\d)(?::(\\d\\d)(?:[.,]\\d+)?)?",
  " *([ap])?\\.?(?:m\\.?)? *(?:z|utc|gmt|[-+]\\d\\d:?(?:\\d\\d)?)?$"
)

read_dates <- function(text, order, lines) {
  fail <- function(bad, problem, hint) {
    cell_problem(bad & !is.na(text), text, "date", lines, problem, hint)
  }
  if (identical(order, "excel")) {
    days <- suppressWarnings(as.numeric(chartr(",", ".", text)))
    fail(is.na(days), "is not one of Excel's day numbers", "Leave out `date_order`.")
    return(with_time(as.Date(floor(days), origin = "1899-12-30"), round(days %% 1 * 86400)))
  }
  fail(
    grepl("^\\d{5}([.,]\\d+)?$", text),
    "looks like one of Excel's day numbers",
    "If it is, use date_order = \"excel\"."
  )
  fail(grepl("^\\d{4}$", text), "is only a year", "Use rename = c(year = \"date\").")
  clock <- regmatches(text, regexec(time_pattern, text, ignore.case = TRUE, perl = TRUE))
  seconds <- vapply(clock, clock_seconds, 1)
  parts <- date_parts(sub(time_pattern, "", text, ignore.case = TRUE, perl = TRUE))
  orders <- order %||% c("dmy", "mdy")
  readings <- lapply(orders, function(order) assemble_dates(parts, order))
  unread <- vapply(readings, function(dates) sum(is.na(dates)), 1)
  best <- readings[[which.min(unread)]]
  fail(
    is.na(best) | is.na(seconds),
    "is not a date, or not in the same order as the others",
    "Write dates as 2013-08-04, or give `date_order`."
  )
  if (length(orders) == 2 && unread[1] == unread[2]) {
    fail(
      readings[[1]] != readings[[2]],
      "could have the day or the month first",
      "Say which: date_order = \"dmy\" or date_order = \"mdy\"."
    )
  }
  if (any(rowSums(nchar(parts) == 4) == 0, na.rm = TRUE)) {
    inform(sprintf(
      paste(
        "Two-digit years are taken to lie in the last hundred years: these run from %s to %s.",
        "If the year comes first, use date_order = \"ymd\"."
      ),
      min(best, na.rm = TRUE),
      max(best, na.rm = TRUE)
    ))
  }
  with_time(best, seconds)
}

clock_seconds <- function(match) {
  if (length(match) == 0) {
    return(0)
  }
  clock <- as.numeric(sub("^$", "0", match[2:4]))
  if (nzchar(match[5])) {
    clock[1] <- clock[1] %% 12 + 12 * (tolower(match[5]) == "p")
  }
  if (all(clock < c(24, 60, 61))) sum(clock * c(3600, 60, 1)) else NA_real_
}

with_time <- function(dates, seconds) {
  if (all(seconds == 0, na.rm = TRUE)) {
    dates
  } else {
    .POSIXct(as.numeric(dates) * 86400 + seconds, "UTC")
  }
}

# Three columns of text, in the order written; a month's name becomes "m" and its number.
date_parts <- function(text) {
  text <- sub("^(\\d{4})(\\d\\d)(\\d\\d)$", "\\1-\\2-\\3", tolower(text))
  text <- gsub(
    "(?<=\\d)(st|nd|rd|th)\\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\\W+",
    "",
    text,
    perl = TRUE
  )
  for (month in 1:12) {
    text <- sub(sprintf("%s[a-z]*", tolower(month.abb[month])), sprintf(" m%d ", month), text)
  }
  pieces <- strsplit(trimws(text), "[-/., ]+")
  t(vapply(
    pieces,
    function(x) if (length(x) == 3 && all(grepl("^m?\\d{1,4}$", x))) x else rep(NA_character_, 3),
    character(3)
  ))
}

# A four-digit year in front, or a month's name, overrides the order.
assemble_dates <- function(parts, order) {
  orders <- rep(order, nrow(parts))
  orders[grepl("^m", parts[, 1])] <- "mdy"
  orders[grepl("^m", parts[, 2]) & order != "ymd"] <- "dmy"
  orders[grepl("^\\d{4}$", parts[, 1])] <- "ymd"
  field <- function(letter) {
    as.integer(sub("m", "", parts[cbind(seq_along(orders), regexpr(letter, orders))]))
  }
  this_year <- as.POSIXlt(Sys.Date())$year + 1900
  year <- field("y")
  year <- ifelse(year < 100, this_year - (this_year - year) %% 100, year)
  as.Date(sprintf("%d-%d-%d", year, field("m"), field("d")), "%Y-%m-%d")
}
