# Runs the R tests against the installed package. An argument selects test files by name.
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(commandArgs(TRUE)) > 0) commandArgs(TRUE)[1],
  package = "lesliepva",
  load_package = "installed",
  reporter = "summary",
  stop_on_failure = FALSE
))
failed <- sum(results$failed > 0 | results$error)
skipped <- sum(results$skipped)
cat(sprintf(
  "%d passed, %d failed, %d skipped\n",
  nrow(results) - failed - skipped,
  failed,
  skipped
))
quit(status = as.integer(failed > 0 || (skipped > 0 && nzchar(Sys.getenv("LESLIEPVA_NO_SKIPS")))))
