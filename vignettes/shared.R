# Settings and helpers for all vignettes.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>")
knitr::opts_chunk$set(fig.width = 7, fig.height = 4, dpi = 160, out.width = "100%")
options(width = 77, knitr.kable.NA = "")
library(lesliepva)

# Published data if they are on this machine, and otherwise NULL. Nothing is downloaded unless the
# environment variable LESLIEPVA_DOWNLOAD is "true".
published <- function(name) {
  asked <- isTRUE(as.logical(Sys.getenv("LESLIEPVA_DOWNLOAD")))
  tryCatch(case_study(name, download = asked), lesliepva_error_file = function(e) NULL)
}

data_notice <- function(real, credit) {
  if (real) {
    return(paste("> This page uses the published data:", credit))
  }
  paste(
    "> **The data on this page are simulated.** The published data were not at hand when it was",
    "built (see `?case_study`), so its figures say nothing about the real population, and the",
    "comparisons with published results are left out."
  )
}

# For a section that is run only on published data.
section_notice <- function(real, credit) {
  if (real) {
    return(paste("> This section uses published data:", credit))
  }
  paste(
    "> The published data were not at hand when this page was built (see `?case_study`), so this",
    "section shows its code and no results."
  )
}

# Data frames print as rounded tables.
print_rounded <- function(x, ...) {
  x <- as.data.frame(x)
  for (name in setdiff(names(Filter(is.double, x)), "year")) {
    text <- vapply(x[[name]], format, "", digits = 4, big.mark = ",", scientific = 3)
    x[[name]] <- replace(text, is.na(x[[name]]), NA)
  }
  knitr::knit_print(knitr::kable(x, row.names = FALSE))
}
registerS3method("knit_print", "data.frame", print_rounded, asNamespace("knitr"))
print_in_words <- function(x, ...) knitr::normal_print(x)
registerS3method("knit_print", "lesliepva_result", print_in_words, asNamespace("knitr"))

# Figures in a sentence.
about <- function(x) format(signif(x, 2), big.mark = ",", scientific = FALSE, trim = TRUE)
percent <- function(p) paste0(about(100 * p), "%")
