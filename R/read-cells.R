# From a file's bytes to grids of text: one for each separator that it might use, or each sheet.

separators <- c("\t", ";", "|", ",", "")

is_workbook <- function(file) {
  magic <- paste(readBin(file, "raw", 4), collapse = "")
  magic %in% c("504b0304", "d0cf11e0")
}

workbook_grids <- function(how) {
  need_package("readxl", "to read Excel files")
  unreadable <- function(e) {
    abort(
      "file",
      "{.file {how$file}} cannot be read as a workbook: {conditionMessage(e)}",
      "Save it as .xlsx or CSV."
    )
  }
  # readxl goes by the extension, which may be wrong.
  copy <- tempfile(fileext = if (readBin(how$file, "raw", 1) == 0x50) ".xlsx" else ".xls")
  file.copy(how$file, copy)
  on.exit(unlink(copy))
  sheets <- tryCatch(readxl::excel_sheets(copy), error = unreadable)
  if (!is.null(how$sheet)) {
    sheets <- if (is.numeric(how$sheet)) {
      sheets[check_whole(how$sheet, max = length(sheets), arg = "sheet")]
    } else {
      check_choice(how$sheet, sheets, "sheet")
    }
  }
  one <- function(sheet) {
    whole <- readxl::cell_limits(c(1, 1), c(NA, NA))
    columns <- tryCatch(
      readxl::read_excel(copy, sheet, whole, FALSE, "list", .name_repair = "minimal"),
      error = unreadable
    )
    cells <- matrix(vapply(do.call(c, unname(as.list(columns))), cell_text, ""), nrow(columns))
    list(cells = trim(cells), line = seq_len(nrow(cells)), sep = "excel", sheet = sheet)
  }
  lapply(sheets, one)
}

# Numbers are written so that no decimal mark can be mistaken for a thousands separator.
cell_text <- function(x) {
  if (is.na(x)) {
    return("")
  }
  if (inherits(x, "POSIXt")) {
    return(format(x + 0.5, "%Y-%m-%d %H:%M:%S", tz = "UTC"))
  }
  if (is.numeric(x)) sub("(\\.\\d{3})$", "\\10", sprintf("%.15g", x)) else as.character(x)
}

trim <- function(x) {
  x[] <- gsub("^[\\h\\v\u200b\ufeff]+|[\\h\\v\u200b\ufeff]+$", "", x, perl = TRUE)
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
  zeros <- which(bytes == 0)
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

read_lines <- function(file, encoding) {
  bytes <- readBin(file, "raw", file.size(file))
  encoding <- check_string(encoding %||% detect_encoding(bytes), "encoding")
  text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(e) NA)
  if (is.na(text) || !validUTF8(text)) {
    abort("file", "{.file {file}} is not text in the encoding {.val {encoding}}.", resave_hint)
  }
  text <- gsub("\r+\n|\r", "\n", gsub("\ufeff|\u001a", "", text))
  strsplit(text, "\n", fixed = TRUE)[[1]]
}

text_grids <- function(how) {
  lines <- read_lines(how$file, how$encoding)
  # Excel's hint of the separator.
  hint <- grepl("^\"?sep=.\"?$", lines[1])
  candidates <- how$sep %||% if (hint) sub("^\"?sep=(.).*", "\\1", lines[1]) else separators
  present <- Filter(function(sep) sep == "" || any(grepl(sep, lines, fixed = TRUE)), candidates)
  lapply(present, split_lines, lines = replace(lines, hint & seq_along(lines) == 1, ""))
}

split_lines <- function(sep, lines) {
  if (sep == "") {
    lines <- gsub("\u00a0", " ", lines)
  }
  edge <- if (sep == "") "\\s" else paste0("\\Q", sep, "\\E")
  # scan() would let a stray quote, as in 5" or O'Brien, swallow the lines after it.
  quoted_field <- sprintf(
    "(?:^|(?<=%s|\n)) *\"(?:[^\"]++|\"\")*+\" *(?=%s|\n|$)(*SKIP)(*F)|\"",
    edge,
    edge
  )
  text <- gsub(quoted_field, "\u0001", paste(lines, collapse = "\n"), perl = TRUE)
  if (sep == "") {
    text <- gsub("\"[^\"]*\"(*SKIP)(*F)|(?<=\\S)\\h+#.*", "", text, perl = TRUE)
  }
  read <- function(reader, ...) {
    connection <- textConnection(text, encoding = "UTF-8")
    on.exit(close(connection))
    reader(connection, sep = sep, quote = "\"", comment.char = "", blank.lines.skip = FALSE, ...)
  }
  widths <- read(utils::count.fields)
  fields <- read(scan, what = "", na.strings = character(), quiet = TRUE, encoding = "UTF-8")
  line <- which(!is.na(widths))
  widths <- pmax(widths[line], 1)
  check_limit(length(line) * as.double(max(widths, 0)), "cells", "The file's rows x columns")
  cells <- matrix("", length(line), max(widths, 1))
  if (sum(widths) == length(fields)) {
    cells[cbind(rep(seq_along(line), widths), sequence(widths))] <- trim(gsub(
      "\u0001",
      "\"",
      fields,
      fixed = TRUE
    ))
  }
  list(cells = cells, line = line, widths = widths, sep = sep)
}
