# Simulation-based calibration of every model, and a planted error that it must catch. From the
# package's root, with it installed:  Rscript tools/calibrate.R [data sets] [folder to resume from]
library(lesliepva)
source("tests/testthat/helper-calibration.R")
source("tests/testthat/helper-terms.R")
arguments <- commandArgs(TRUE)
n <- as.integer(c(arguments, 1000)[1])
folder <- if (length(arguments) > 1) arguments[2]
future::plan(future::multisession, workers = 2)

passes <- function(name) {
  cat("\n", name, "\n", sep = "")
  print(check_calibration(calibration_designs[[name]](), n, folder = folder))$ok
}
ok <- vapply(names(calibration_designs), passes, TRUE)
cat("\nA dropped Jacobian, which must fail\n")
caught <- !print(dropped_jacobian(n))$ok
quit(status = as.integer(!all(ok, caught)))
