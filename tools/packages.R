# For tools/setup.sh. "list" prints which of the named R packages are missing; "install" takes those
# from CRAN, and then installs this package, into a personal library if need be.
arguments <- commandArgs(TRUE)
absent <- Filter(function(package) !nzchar(system.file(package = package)), arguments[-1])

if (arguments[1] == "list") {
  cat(absent)
  quit()
}
if (file.access(.libPaths()[1], 2) != 0) {
  personal <- path.expand(Sys.getenv("R_LIBS_USER"))
  dir.create(personal, recursive = TRUE, showWarnings = FALSE)
  .libPaths(personal)
}
if (length(absent) > 0) {
  if (identical(unname(getOption("repos")), "@CRAN@")) {
    utils::chooseCRANmirror(ind = 1)
  }
  utils::install.packages(absent)
}
library_option <- paste0("--library=", shQuote(.libPaths()[1]))
quit(status = system2(file.path(R.home("bin"), "R"), c("CMD", "INSTALL", library_option, ".")))
