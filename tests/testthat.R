library(testthat)
library(lesliepva)

test_check("lesliepva")
