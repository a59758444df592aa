# From an Excel workbook to a grid of cells for each sheet.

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
    cells <- matrix(cell_text(do.call(c, unname(as.list(columns)))), nrow(columns))
    cells <- restore_cells(cells, copy, sheet)
    list(cells = trim(cells), line = seq_len(nrow(cells)), sep = "excel", sheet = sheet)
  }
  lapply(sheets, one)
}


# Numbers are written so that no decimal mark can be mistaken for a thousands separator.
number_cells <- function(x) sub("(\\.\\d{3})$", "\\10", sprintf("%.15g", x), perl = TRUE)

cell_text <- function(cells) {
  text <- character(length(cells))
  filled <- !is.na(cells)
  timed <- filled & vapply(cells, is.object, TRUE)
  numeric <- filled & !timed & vapply(cells, is.double, TRUE)
  other <- filled & !timed & !numeric
  text[numeric] <- number_cells(unlist(cells[numeric]))
  text[other] <- vapply(cells[other], as.character, "")
  stamps <- format(.POSIXct(as.double(unlist(cells[timed])) + 0.5, "UTC"), "%Y-%m-%d %H:%M:%S")
  # A time of day is stored as a moment on the workbook's day zero.
  text[timed] <- sub("^(1899-12-3[01]|1904-01-01) ", "", stamps)
  text
}

# readxl gives an error cell as a blank, and 15% as 0.15. This puts back what Excel shows.
restore_cells <- function(cells, file, sheet) {
  if (endsWith(file, ".xls")) {
    question_old_workbook(file)
    return(cells)
  }
  xml <- workbook_part(file, sheet_part(file, sheet))
  percent <- percent_styles(workbook_part(file, "xl/styles.xml"))
  marks <- c("t=\"e\"", sprintf("s=\"%d\"", percent))
  # Cells that bear one of the marks, or that hold a formula.
  pattern <- sprintf(
    "(?s)<((?:\\w+:)?)c (?:[^>]*\\b(?:%s)[^>]*(?<!/)>|[^>]*(?<!/)><\\1f\\b).*?</\\1c>",
    paste(marks, collapse = "|")
  )
  found <- xml_matches(xml, pattern)
  place <- xml_attribute(found, "r")
  if (anyNA(place)) {
    abort("file", "The workbook's cells have no addresses.", "Save it again from Excel, or as CSV.")
  }
  column <- function(x) Reduce(function(sum, code) 26 * sum + code - 64, utf8ToInt(x), 0)
  at <- cbind(as.integer(gsub("\\D", "", place)), vapply(gsub("\\d", "", place), column, 1))
  size <- c(max(nrow(cells), at[, 1]), max(ncol(cells), at[, 2]))
  whole <- matrix("", size[1], size[2])
  whole[seq_len(nrow(cells)), seq_len(ncol(cells))] <- cells
  value <- ifelse(grepl("v>[^<]", found), sub("(?s).*?v>([^<]+).*", "\\1", found, perl = TRUE), NA)
  type <- xml_attribute(found, "t")
  numeric <- type %in% c(NA, "n")
  shares <- numeric & !is.na(value) & xml_attribute(found, "s") %in% percent
  whole[at[shares, , drop = FALSE]] <- paste0(number_cells(100 * as.double(value[shares])), "%")
  failed <- type %in%
    "e" |
    (grepl("<(\\w+:)?f\\b", found) & (numeric & is.na(value) | !grepl("<(\\w+:)?v\\b", found)))
  whole[at[failed, , drop = FALSE]] <- ifelse(is.na(value), "#UNCALCULATED!", value)[failed]
  whole
}

workbook_part <- function(file, part) {
  parts <- utils::unzip(file, list = TRUE)
  if (!part %in% parts$Name) {
    return("")
  }
  size <- check_limit(parts$Length[parts$Name == part], "cells", "The sheet's size in bytes")
  connection <- unz(file, part, "rb")
  on.exit(close(connection))
  rawToChar(readBin(connection, "raw", size))
}

xml_matches <- function(xml, pattern) {
  regmatches(xml, gregexpr(pattern, xml, perl = TRUE, useBytes = TRUE))[[1]]
}

xml_tags <- function(xml, name) xml_matches(xml, sprintf("<(?:\\w+:)?%s\\b[^>]*>", name))

xml_attribute <- function(tags, name) {
  pattern <- sprintf("(?s)^[^>]*?[\\s:]%s=\"([^\"]*)\".*", name)
  ifelse(grepl(pattern, tags, perl = TRUE), sub(pattern, "\\1", tags, perl = TRUE), NA_character_)
}

sheet_part <- function(file, sheet) {
  ids <- xml_attribute(xml_tags(workbook_part(file, "xl/workbook.xml"), "sheet"), "id")
  links <- xml_tags(workbook_part(file, "xl/_rels/workbook.xml.rels"), "Relationship")
  id <- ids[match(sheet, readxl::excel_sheets(file))]
  paste0(
    "xl/",
    sub("^/?(xl/)?", "", xml_attribute(links, "Target")[xml_attribute(links, "Id") %in% id][1])
  )
}

# The numbers of the styles that show a value as a percentage.
percent_styles <- function(xml) {
  own <- xml_tags(xml, "numFmt")
  # A percent sign in quotes or after a backslash is only a label.
  codes <- gsub("&quot;.*?&quot;|\\\\.", "", xml_attribute(own, "formatCode"))
  formats <- c("9", "10", xml_attribute(own, "numFmtId")[grepl("%", codes, fixed = TRUE)])
  styles <- xml_tags(c(xml_matches(xml, "(?s)cellXfs.*cellXfs"), "")[1], "xf")
  which(xml_attribute(styles, "numFmtId") %in% formats) - 1L
}

# In the old binary format, looks for the records of an error value and of a formula that gives one.
question_old_workbook <- function(file) {
  bytes <- as.integer(readBin(file, "raw", file.size(file)))
  errors <- c(0x00, 0x07, 0x0f, 0x17, 0x1d, 0x24)
  holds <- function(...) {
    at <- seq_along(bytes)
    fields <- list(...)
    for (offset in names(fields)) {
      at <- at[bytes[at + as.integer(offset)] %in% fields[[offset]]]
    }
    length(at) > 0
  }
  if (
    holds(`0` = 5, `1` = 2, `2` = 8, `3` = 0, `10` = errors, `11` = 1) ||
      holds(`0` = 6, `1` = 0, `10` = 2, `12` = errors, `16` = 255, `17` = 255)
  ) {
    warn(
      "file",
      "This .xls workbook has error cells, such as #REF!, which read as blanks. Save it as .xlsx
       to have them found."
    )
  }
}
