saved <- function(..., eol = "\n", encoding = "UTF-8", env = parent.frame()) {
  file <- withr::local_tempfile(.local_envir = env)
  writeBin(iconv(paste0(c(...), eol, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]], file)
  file
}

case_file <- function(name) testthat::test_path("cases", name)

# What a call says, in messages and warnings, as one line.
said <- function(code) {
  heard <- character()
  listen <- function(condition) {
    heard <<- c(heard, conditionMessage(condition))
    tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  withCallingHandlers(code, message = listen, warning = listen)
  gsub("\\s+", " ", paste(heard, collapse = " "))
}

hushed <- function(x) suppressWarnings(suppressMessages(x))

# The model that fit_leslie() would sample.
described <- function(...) hushed(asNamespace("lesliepva")$plan_of("leslie", ...))$description
