# From a text file's bytes to grids of cells. R's own scan() does the parsing.

separators <- c("\t", ";", "|", ",", "")

trim <- function(x) {
  # Only a cell with a space, a control code or a character beyond ASCII at one end can need it.
  at <- grep("^[^!-~]|[^!-~]\\z", x, perl = TRUE, useBytes = TRUE)
  x[at] <- gsub("^[\\h\\v\u200b\ufeff]+|[\\h\\v\u200b\ufeff]+$", "", x[at], perl = TRUE)
  x
}

byte_order_marks <- c(
  "UTF-32LE" = "fffe0000",
  "UTF-32BE" = "0000feff",
  "UTF-8" = "efbbbf",
  "UTF-16LE" = "fffe",
  "UTF-16BE" = "feff"
)

detect_encoding <- function(bytes) {
  marked <- names(byte_order_marks)[startsWith(
    paste(utils::head(bytes, 4), collapse = ""),
    byte_order_marks
  )]
  if (length(marked) > 0) {
    return(marked[1])
  }
  zeros <- grepRaw(as.raw(0), bytes, fixed = TRUE, all = TRUE)
  if (length(zeros) > length(bytes) / 10) {
    return(if (mean(zeros %% 2) < 0.5) "UTF-16LE" else "UTF-16BE")
  }
  if (length(zeros) > 0) {
    line <- sum(bytes[seq_len(zeros[1])] == 0x0a) + 1
    abort("file", paste("Line", line, "holds a NUL byte, so this is not a text file."), resave_hint)
  }
  if (validUTF8(rawToChar(bytes))) "UTF-8" else code_page(bytes)
}

resave_hint <- "Give {.arg encoding}, or save the file as UTF-8 CSV or .xlsx."

# Western European text has lone accented letters. Runs of high bytes are another script, or UTF-8
# that has been damaged.
code_page <- function(bytes) {
  high <- rle(bytes > 0x7f)
  utf8_pair <- bytes %in% as.raw(0xc2:0xc3) & c(bytes[-1], as.raw(0)) %in% as.raw(0x80:0xbf)
  if (any(high$lengths[high$values] > 2) || any(utf8_pair)) {
    abort("file", "The file is neither whole UTF-8 nor Western European text.", resave_hint)
  }
  inform(paste(
    "The file is not Unicode, so it is read as Windows-1252.",
    "If names look wrong, give `encoding`."
  ))
  "CP1252"
}

has_bytes <- function(text, x) grepl(x, text, fixed = TRUE, useBytes = TRUE)

# The file as one piece of UTF-8 text, with plain line ends.
read_text <- function(file, encoding) {
  bytes <- readBin(file, "raw", file.size(file))
  encoding <- check_string(encoding %||% detect_encoding(bytes), "encoding")
  decode <- function() {
    if (encoding == "UTF-8") rawToChar(bytes) else iconv(list(bytes), encoding, "UTF-8")
  }
  text <- tryCatch(decode(), error = function(e) NA)
  if (is.na(text) || !validUTF8(text)) {
    abort("file", "{.file {file}} is not text in the encoding {.val {encoding}}.", resave_hint)
  }
  text <- replace_bytes(text, "\ufeff|\u001a", "")
  if (has_bytes(text, "\r")) replace_bytes(text, "\r+\n|\r", "\n") else text
}

# On a long text, matching by character is far slower than matching by byte.
replace_bytes <- function(text, pattern, replacement) {
  text <- gsub(pattern, replacement, text, perl = TRUE, useBytes = TRUE)
  Encoding(text) <- "UTF-8"
  text
}

# A grid of the opening lines for each separator that the file might use. Its `whole()` gives the
# grid of all lines.
text_grids <- function(how) {
  text <- read_text(how$file, how$encoding)
  opening <- substr(text, 1, 2e4)
  # Excel's hint of the separator.
  hint <- "^\"?sep=(.)\"?(?=\n)"
  hinted <- grepl(hint, opening, perl = TRUE)
  candidates <- how$sep %||%
    if (hinted) sub("(?s)^\"?sep=(.).*", "\\1", opening, perl = TRUE) else separators
  one <- function(sep) {
    split <- function(text) split_text(if (hinted) replace_bytes(text, hint, "") else text, sep)
    c(split(opening), whole = function() split(text))
  }
  lapply(Filter(function(sep) sep == "" || has_bytes(opening, sep), candidates), one)
}

split_text <- function(text, sep) {
  quotes <- has_bytes(text, "\"")
  if (sep == "") {
    text <- replace_bytes(text, "\u00a0", " ")
  }
  if (quotes) {
    edge <- if (sep == "") "\\s" else paste0("\\Q", sep, "\\E")
    # scan() would let a stray quote, as in 5" or O'Brien, swallow the lines after it.
    field <- "(?:^|(?<=%s|\n)) *\"(?:[^\"]++|\"\")*+\" *(?=%s|\n|$)(*SKIP)(*F)|\""
    text <- replace_bytes(text, sprintf(field, edge, edge), "\u0001")
  }
  if (sep == "" && has_bytes(text, "#")) {
    # A remark at the end of a line; but #12 is a name, and #REF! an error.
    remark <- "\"[^\"]*\"(*SKIP)(*F)|(?<=\\S)[ \t]+#(?!\\d|N/A|[A-Z/0]+[!?]).*"
    text <- replace_bytes(text, remark, "")
  }
  bytes <- charToRaw(if (endsWith(text, "\n")) text else paste0(text, "\n"))
  read <- function(reader, ...) {
    connection <- rawConnection(bytes)
    on.exit(close(connection))
    reader(connection, sep = sep, quote = "\"", comment.char = "", blank.lines.skip = FALSE, ...)
  }
  widths <- read(utils::count.fields)
  line <- which(!is.na(widths))
  widths <- pmax(widths[line], 1L)
  check_limit(length(line) * as.double(max(widths, 0)), "cells", "The file's rows x columns")
  fields <- read(
    scan,
    what = "",
    n = sum(widths) + 1,
    na.strings = character(),
    quiet = TRUE,
    encoding = "UTF-8"
  )
  cells <- matrix("", length(line), max(widths, 1))
  if (sum(widths) == length(fields)) {
    if (has_bytes(text, "\u0001")) {
      fields <- gsub("\u0001", "\"", fields, fixed = TRUE)
    }
    cells[rep(seq_along(line), widths) + (sequence(widths) - 1) * length(line)] <- trim(fields)
  }
  list(cells = cells, line = line, widths = widths, sep = sep)
}
