# Dates in common forms. With times they become date-times that keep the clock time as written.

time_pattern <- paste0(
  "[ T,]+(\\d{1,2}):(\\d\\d)(?::(\\d\\d)(?:[.,]\\d+)?)?",
  " *([ap])?\\.?(?:m\\.?)? *(?:z|utc|gmt|[-+]\\d\\d:?(?:\\d\\d)?)?$"
)

read_dates <- function(text, order, lines) {
  dates <- if (!identical(order, "excel")) iso_dates(text)
  dates %||% worded_dates(text, order, lines)
}

# The usual form, which R reads by itself; NULL unless every date is written alike in it.
iso_dates <- function(text) {
  patterns <- c(
    "%Y-%m-%d" = "",
    "%Y-%m-%d %H:%M" = " ([01]\\d|2[0-3]):\\d\\d",
    "%Y-%m-%d %H:%M:%S" = " ([01]\\d|2[0-3]):\\d\\d:\\d\\d"
  )
  form <- match(nchar(text[!is.na(text)][1]), c(10, 16, 19))
  pattern <- paste0("^[12]\\d{3}-\\d\\d-\\d\\d", patterns[form], "$")
  if (!is.na(form) && all(grepl(pattern, text, perl = TRUE) | is.na(text))) {
    seconds <- as.double(as.POSIXct(strptime(text, names(patterns)[form], "UTC")))
    if (identical(is.na(seconds), is.na(text))) {
      with_time(.Date(seconds %/% 86400), seconds %% 86400)
    }
  }
}

worded_dates <- function(text, order, lines) {
  fail <- function(bad, problem, hint) {
    cell_problem(bad & !is.na(text), text, "date", lines, problem, hint)
  }
  if (identical(order, "excel")) {
    days <- suppressWarnings(as.numeric(chartr(",", ".", text)))
    fail(is.na(days), "is not one of Excel's day numbers", "Leave out `date_order`.")
    return(with_time(as.Date(floor(days), origin = "1899-12-30"), round(days %% 1 * 86400)))
  }
  fail(
    grepl("^\\d{5}([.,]\\d+)?$", text, perl = TRUE),
    "looks like one of Excel's day numbers",
    "If it is, use date_order = \"excel\"."
  )
  fail(grepl("^\\d{4}$", text, perl = TRUE), "is only a year", "Use rename = c(year = \"date\").")
  timed <- regexpr(time_pattern, text, ignore.case = TRUE, perl = TRUE)
  timed <- ifelse(timed > 0, timed, nchar(text) + 1)
  seconds <- on_distinct(substring(text, timed), function(x) ifelse(x %in% "", 0, clock_seconds(x)))
  days <- substring(text, 1, timed - 1)
  parts <- date_parts(unique(days))
  each <- match(days, unique(days))
  orders <- order %||% c("dmy", "mdy")
  readings <- lapply(orders, function(order) assemble_dates(parts, order)[each])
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

# Seconds since midnight for times of day such as "2:30 PM", and otherwise NA.
clock_seconds <- function(text) {
  pattern <- paste0("(?i)^", sub("]+", "]*", time_pattern, fixed = TRUE))
  text[!grepl(pattern, text, perl = TRUE)] <- NA
  field <- function(i) sub(pattern, paste0("\\", i), text, perl = TRUE)
  clock <- lapply(1:3, function(i) as.double(sub("^$", "0", field(i))))
  half <- tolower(field(4))
  hour <- ifelse(half == "", clock[[1]], clock[[1]] %% 12 + 12 * (half == "p"))
  valid <- hour < 24 & clock[[2]] < 60 & clock[[3]] < 61
  ifelse(valid, 3600 * hour + 60 * clock[[2]] + clock[[3]], NA_real_)
}

# Hours for a column of text that holds times of day, perhaps among plain hours; otherwise NULL.
clock_hours <- function(text) {
  if (is.character(text) && any(grepl(":", text, fixed = TRUE))) {
    hours <- clock_seconds(text) / 3600
    plain <- grepl("^([01]?\\d|2[0-3])(\\.\\d+)?$", text)
    hours[plain] <- as.double(text[plain])
    if (identical(is.na(hours), is.na(text))) hours
  }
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
  worded <- grep("[a-z]", text, perl = TRUE)
  for (month in 1:12) {
    name <- sprintf("%s[a-z]*", tolower(month.abb[month]))
    text[worded] <- sub(name, sprintf(" m%d ", month), text[worded], perl = TRUE)
  }
  pattern <- "^ *(m?\\d{1,4})[-/., ]+(m?\\d{1,4})[-/., ]+(m?\\d{1,4})[-/., ]*$"
  text[!grepl(pattern, text, perl = TRUE)] <- NA
  do.call(cbind, lapply(c("\\1", "\\2", "\\3"), sub, pattern = pattern, x = text, perl = TRUE))
}

# A four-digit year in front, or a month's name, overrides the order.
assemble_dates <- function(parts, order) {
  orders <- rep(order, nrow(parts))
  orders[which(startsWith(parts[, 1], "m"))] <- "mdy"
  orders[which(startsWith(parts[, 2], "m") & order != "ymd")] <- "dmy"
  orders[which(nchar(parts[, 1]) == 4)] <- "ymd"
  numbers <- on_distinct(c(parts), function(x) as.integer(sub("m", "", x, fixed = TRUE)))
  field <- function(letter) {
    numbers[
      seq_along(orders) + length(orders) * (on_distinct(orders, function(x) regexpr(letter, x)) - 1)
    ]
  }
  month <- 12 * recent_year(field("y")) + match(field("m"), 1:12) - 1
  first_day <- function(x) as.Date(sprintf("%d-%d-1", x %/% 12, x %% 12 + 1), "%Y-%m-%d")
  dates <- on_distinct(month, first_day) + match(field("d"), 1:31) - 1
  replace(dates, which(dates >= on_distinct(month + 1, first_day)), NA)
}
