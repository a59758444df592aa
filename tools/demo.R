# Runs the first R block of the README, and saves its plot.
readme <- readLines("README.md")
start <- match("```r", readme)
end <- start + match("```", readme[-seq_len(start)])
file <- c(commandArgs(TRUE), "lesliepva-demo.png")[1]

grDevices::png(file, width = 7.5, height = 5.5, units = "in", res = 110)
source(exprs = parse(text = readme[(start + 1):(end - 1)]), print.eval = TRUE)
invisible(grDevices::dev.off())
cat("\nThe plot is in", normalizePath(file), "\n")
