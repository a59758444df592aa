# Writes inst/COPYRIGHTS: the authors and licence of every crate in the lock file.
arguments <- c("metadata", "--locked", "--format-version=1", "--manifest-path=src/rust/Cargo.toml")
crates <- jsonlite::parse_json(paste(
  system2("cargo", arguments, stdout = TRUE),
  collapse = ""
))$packages
credit <- function(crate) {
  authors <- sub(" *<.*", "", unlist(crate$authors))
  authors <- if (length(authors) > 0) toString(authors) else paste("The", crate$name, "developers")
  sprintf("%s %s (%s): %s", crate$name, crate$version, crate$license, authors)
}
lines <- vapply(Filter(function(crate) !is.null(crate$source), crates), credit, "")
heading <- paste(
  "lesliepva is built with these Rust crates.",
  "A release tarball holds their sources and licences."
)
writeLines(
  enc2utf8(c(heading, "", sort(lines, method = "radix"))),
  "inst/COPYRIGHTS",
  useBytes = TRUE
)
