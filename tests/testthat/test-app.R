test_that("the app works from end to end in a browser", {
  folder <- withr::local_tempdir()
  page <- local_app(folder)
  download <- function(file) {
    path <- file.path(folder, file)
    unlink(path)
    page$click(paste0("#", download_id(file)))
    eventually(function() file.exists(path), file)
    path
  }

  # The grey seal study, with a changed prior
  page$draws("prior_curves")
  page$type("grey_seal_logistic_r_b", "0.4")
  page$shoot("priors")
  page$click("#fit")
  page$shows("#fitted", "Logistic.*All diagnostics pass")
  for (tab in list(
    c("Abundance", "abundance"),
    c("Prior against posterior", "posterior"),
    c("Diagnostics", "traces")
  )) {
    page$tab(tab[1])
    page$draws(tab[2])
    page$shoot(tab[2])
  }
  page$shows("#checks", "R-hat.*at most 1.01")

  # The slider changes the risk, and the script reproduces both it and the fit
  page$tab("Risk")
  page$shows("#risk_text", "2,000 or fewer by 2040: 0.0%")
  page$script(
    "$('#quota').data('ionRangeSlider').update({from: 800}); $('#quota').trigger('change')"
  )
  page$shows("#risk_text", ": [1-9]")
  page$draws("risk")
  page$shoot("risk")
  risk_text <- page$text("#risk_text")
  page$tab("Downloads")
  rerun <- function() {
    env <- new.env(parent = globalenv())
    withr::with_pdf(
      NULL,
      withr::with_dir(folder, capture.output(quietly(sys.source(download("analysis.R"), env))))
    )
    expect_identical(env$fit$draws, readRDS(download("fit.rds"))$draws)
    env
  }
  again <- rerun()
  expect_equal(again$fit$priors$r$args[2], 0.4)
  expect_match(risk_text, sprintf("%.1f%%", 100 * tail(again$risk$probability, 1)), fixed = TRUE)
  expect_equal(read.csv(download("risk.csv")), again$risk)
  expect_equal(read.csv(download("abundance.csv")), abundance(again$fit))
  expect_match(readLines(download("report.html")), "<h2>Advice</h2>", all = FALSE)

  # A long fit shows progress, and cancelling keeps the last fit
  page$type("warmup", "1000000")
  page$type("chains", "64")
  page$click("#fit")
  page$shows(".progress-bar[role=progressbar]", "Fitting \\d+%")
  page$shoot("progress")
  page$click("#cancel")
  page$shows("#status", "cancelled(.|\n)*Logistic")
  page$type("warmup", "1000")
  page$type("chains", "4")

  # A bad upload shows the reader's message and keeps the last fit
  page$choose("study", "upload")
  bad <- file.path(folder, "bad.csv")
  writeLines(c("year,total", "2001,<b>many</b>"), bad)
  page$upload("counts", bad)
  page$shows("#status", "bad.csv: On line 2, total is \"<b>many</b>\"(.|\n)*Logistic")
  page$shoot("bad-upload")

  # The user's own files, with awkward names and text
  own <- file.path(folder, "seal's \"counts\"); stop(.csv")
  write.csv2(transform(few_counts, note = "=HYPERLINK(1)"), own, row.names = FALSE)
  page$upload("counts", own)
  writeLines(c("Year,Non-pup", paste0(2001:2006, ",4")), file.path(folder, "harvest.csv"))
  page$upload("harvest", file.path(folder, "harvest.csv"))
  page$click("#fit")
  page$shows("#fitted", "Matrix population model.*2001-2007")
  expect_equal(rerun()$fit$harvest$amount, rep(4, 6))
  expect_equal(read.csv(download("counts.csv"))$note[1], "'=HYPERLINK(1)")

  # A Leslie case study brings its own settings
  page$choose("study", "iliamna_simulated")
  page$tab("Priors")
  page$click("#fit")
  page$shows("#fitted", "1984-2013.*simulated.*All diagnostics pass")
  page$tab("Risk")
  page$choose("rule", "fitted")
  page$shows("#risk_text", "50 or fewer by 2113")
  page$shoot("leslie-risk")
})

test_that("the app fits what is on the screen", {
  folder <- withr::local_tempdir()
  page <- local_app(folder)
  file <- function(name, ...) {
    writeLines(c(...), file.path(folder, name))
    file.path(folder, name)
  }

  # A study's priors are its own, even if their tab was hidden when it was chosen
  page$choose("study", "iliamna_simulated")
  page$shows("#prior_rows", "Non-pup survival")
  page$tab("Abundance")
  page$choose("study", "harp_simulated")
  page$click("#fit")
  page$shows("#fitted", "Harp seals.*All diagnostics pass")
  page$tab("Downloads")
  page$click("#download_fit")
  eventually(function() file.exists(file.path(folder, "fit.rds")), "the fit")
  expect_equal(readRDS(file.path(folder, "fit.rds"))$priors$delta, harp_priors()$delta)

  # Results go out of date when the data change
  page$choose("study", "upload")
  page$shows("#fitted.text-danger", "Harp seals.*OUT OF DATE")

  # A harvest is never ignored
  page$upload(
    "counts",
    file("good.csv", "year,total,cv", paste0(2001:2006, ",", 5:10 * 20, ",0.1"))
  )
  page$upload("harvest", file("taken.csv", "year,total", paste0(2001:2005, ",4")))
  page$choose("model", "logistic")
  page$click("#fit")
  page$shows("#status", "cannot use the harvest")
  page$shoot("logistic-harvest")
  page$click("#no_harvest")
  page$click("#fit")
  page$shows("#fitted", "Logistic.*from good.csv. (All|NOT)")

  # A bad file does not leave the good one in its place
  page$upload("counts", file("bad.csv", "year,total", "2001,many"))
  page$click("#fit")
  page$shows("#status", "bad.csv: On line 2")
  page$shows("#fitted.text-danger", "from good.csv. OUT OF DATE")
  page$shoot("stale")
})
