`%||%` <- function(x, y) if (is.null(x)) y else x

named <- function(x, names = x) stats::setNames(x, names)

# A data frame with plain row numbers and its column names untouched.
frame <- function(...) {
  data.frame(..., row.names = NULL, check.names = FALSE, stringsAsFactors = FALSE)
}

bind_frames <- function(frames) {
  if (any(lengths(frames) > 0)) do.call(rbind, c(unname(frames), make.row.names = FALSE))
}

pluck_all <- function(items, field) unlist(lapply(items, `[[`, field), use.names = FALSE)

add_class <- function(x, class) structure(x, class = c(class, oldClass(x)))

quoted <- function(x) paste(encodeString(x, quote = "\""), collapse = ", ")

number_text <- function(x, digits = 3) {
  vapply(x, format, "", digits = digits, big.mark = ",", scientific = 6, USE.NAMES = FALSE)
}

count_text <- function(n, noun, plural = paste0(noun, "s")) {
  paste(number_text(n), if (n == 1) noun else plural)
}

# "1984-1991, 1995"
years_text <- function(years) {
  years <- sort(unique(years))
  runs <- split(years, cumsum(c(1, diff(years) != 1)))
  toString(vapply(runs, function(run) paste(unique(range(run)), collapse = "-"), ""))
}

# A name without its case, spaces and punctuation, so that "Non-pup" matches "nonpup".
squash <- function(x) gsub("[[:space:][:punct:]]", "", tolower(x))

indexed <- function(name, index) {
  paste0(rep(name, each = length(index)), "[", index, "]", recycle0 = TRUE)
}

# At most `n` of 1:size, evenly spread.
spread_rows <- function(size, n) unique(round(seq(1, size, length.out = min(n, size))))

print_lines <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

in_order <- function(x) factor(x, unique(x))

# f(x), computed once for each distinct value.
on_distinct <- function(x, f) {
  distinct <- unique(x)
  f(distinct)[match(x, distinct)]
}
