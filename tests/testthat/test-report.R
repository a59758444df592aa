report_of <- function(fit, ...) {
  testthat::skip_if_not_installed("htmltools")
  file <- withr::local_tempfile(fileext = ".html")
  write_report(fit, file, ...)
  expect_refusal(write_report(fit, file), "file", "overwrite")
  paste(readLines(file, encoding = "UTF-8"), collapse = "\n")
}

test_that("a report has every section, the fit's own figures, and nothing from outside", {
  page <- report_of(haulout_fit(), threshold = 200, years = 30, n = 1000, seed = 5)
  headings <- regmatches(page, gregexpr("(?<=<h2>)[^<]+", page, perl = TRUE))[[1]]
  expect_identical(
    headings,
    c(
      "Summary",
      "Numbers and trend",
      "Risk",
      "Advice",
      "Does the model suit the data?",
      "Methods",
      "Terms",
      paste0(
        "Appendix ",
        c("A: the data", "B: the model", "C: estimates and priors", "D: the calculation")
      )
    )
  )
  quota <- harvest_for_risk(haulout_fit(), 0.1, 200, 30, n = 1000, seed = 5)$harvest
  summary <- sub("</section>.*", "", page)
  expect_match(summary, sprintf("Up to %s animals a year.*200.*within 30 years", quota_text(quota)))
  expect_match(summary, "How many.*The trend.*The risk.*The advice.*trust it.*rests on")
  expect_no_match(summary, "<table|<img")
  figures <- regmatches(page, gregexpr("Figure \\d+|<img", page))[[1]]
  expect_identical(figures, c(rbind("<img", paste("Figure", 1:6))))
  expect_no_match(gsub("base64,[^\"]*", "", page), "biological removal|N70")
  expect_match(page, "The data are simulated")
  expect_no_match(page, "(src|href)=\"(?!data:|#)", perl = TRUE)
  expect_match(report_of(example("resight")), "Survival and recruitment")
  page <- report_of(example("logistic"), years = 10, n = 500, r_max = 0.04, n70 = TRUE)
  expect_match(page, "To stay above N70.*no process error")
  expect_match(page, "No threshold was chosen.*biological removal is.*Rmax 0.04.*pup_ratio")
})

test_that("users' text stays text in the page and in CSV files", {
  stage <- "<script>alert(1)</script>"
  counts <- named(
    frame(2001:2004, c(10, 12, 11, 14), 0.1, "<img src=x>"),
    c("year", stage, "cv", "<b>note</b>")
  )
  fit <- quick(
    fit_leslie,
    counts,
    model = life_cycle(flow_birth(stage, stage, "g"), vary = rate_constant())
  )
  page <- report_of(
    fit,
    title = "<i>Seals</i> & {co}",
    years = 5,
    n = 200,
    species = "<b>Phoca",
    place = "<i>Lake"
  )
  expect_match(page, "&lt;b&gt;Phoca, &lt;i&gt;Lake", fixed = TRUE)
  expect_no_match(page, "<script|<img src=x|<b>|<i>")
  expect_match(page, "&lt;script&gt;alert(1)", fixed = TRUE)
  file <- withr::local_tempfile()
  write_safe_csv(frame("=name" = c("=1+1", "@x", "-a", "pup"), n = -1), file)
  expect_equal(
    read.csv(file, check.names = FALSE),
    frame("'=name" = c("'=1+1", "'@x", "'-a", "pup"), n = -1)
  )
})

test_that("a report speaks to its readers, and its Methods are those of the fit", {
  deer <- case_study("deer_simulated")
  priors <- leslie_priors(psi = prior_guess(0.7, 0.6, 0.8))
  fit <- quick(fit_growth, deer$counts, deer$harvest, form = "ricker", priors = priors)
  page <- suppressWarnings(report_of(fit, threshold = 500, years = 12, n = 300, risk = 0.2))
  body <- gsub("<style>.*</style>|<img[^>]*>", "", sub("<h2>Appendix A.*", "", page))
  expect_no_match(body, "\\w\\(\\)|`")
  expect_match(sub("</section>.*", "", page), "Caveats.*share that is seen")
  expect_match(page, "<td>70% \\((59|60) to 79\\)</td>")
  expect_match(
    sub(".*<h2>Methods", "", body),
    paste(
      "state-space model.*Ricker density dependence.*lognormal observation error",
      "300 trajectories over 12 years.*500 animals.*at most 20%.*Ecological Monographs",
      sep = ".*"
    )
  )
  expect_no_match(body, "Caswell|IUCN")
  expect_identical(
    for_readers(c(a = "It misses `x`. Use fit_growth(). Numbers fell. Give `cv = 1`.")),
    c(a = "It misses x. Numbers fell.")
  )
})

test_that("the summary and the Methods say what a projection supposes", {
  supposed <- list(phi = ~ phi * prior_uniform(0.8, 0.9))
  page <- report_of(
    haulout_fit(),
    years = 5,
    n = 200,
    changes = supposed,
    rates = "pooled",
    advice = FALSE
  )
  expect_match(sub("</section>.*", "", page), "prior_uniform(0.8, 0.9)", fixed = TRUE)
  expect_match(
    sub(".*<h2>Methods", "", page),
    "all years and posterior draws together.*prior_uniform"
  )
})
