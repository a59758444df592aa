# Settings and helpers for all vignettes.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 4, dpi = 84)
options(width = 90, knitr.kable.NA = "")
library(lesliepva)

# Published data if they can be had, and otherwise NULL. Automated checks never download.
published <- function(name) {
  checking <- any(nzchar(Sys.getenv(c("CI", "_R_CHECK_PACKAGE_NAME_"))))
  tryCatch(case_study(name, download = !checking), lesliepva_error_file = function(e) NULL)
}

data_notice <- function(real, credit) {
  if (real) {
    return(paste("> This page uses the published data:", credit))
  }
  paste(
    "> **The data on this page are simulated.** The published data could not be had when it was",
    "built (see `?case_study`), so its figures say nothing about the real population, and the",
    "comparisons with published results are left out."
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
