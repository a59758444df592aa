# What can be taken away from the app.

app_downloads <- c(
  report.html = "Report",
  analysis.R = "R script",
  abundance.csv = "Numbers by year",
  parameters.csv = "Estimates",
  risk.csv = "Risk by year",
  counts.csv = "Counts as read",
  fit.rds = "The fit, for R"
)

download_id <- function(file) paste0("download_", sub("\\..*", "", file))

serve_downloads <- function(app) {
  table_of <- function(make) function(file) write_safe_csv(silently(make()), file)
  writers <- list(
    abundance.csv = table_of(function() abundance(all_fits(app))),
    parameters.csv = table_of(function() summary(all_fits(app))),
    risk.csv = table_of(function() app$answer("risk")$value),
    counts.csv = table_of(function() app$state$result$recipe$tables$counts),
    fit.rds = function(file) saveRDS(all_fits(app), file),
    analysis.R = function(file) {
      script <- app_script(app$state$result$recipe, decision_recipe(app))
      writeLines(enc2utf8(script), file, useBytes = TRUE)
    },
    report.html = function(file) silently(write_app_report(app, file))
  )
  for (name in names(writers)) {
    app$output[[download_id(name)]] <- do.call(shiny::downloadHandler, list(name, writers[[name]]))
  }
  # A download cannot show an error, so any is shown beside the buttons.
  app$output$unready <- shiny::renderUI(tryCatch(
    {
      lapply(intersect(names(decision_recipe(app)), names(decision_kinds)), app$answer)
      NULL
    },
    lesliepva_error = function(e) html_alert(plain_message(e), "warning")
  ))
}

write_app_report <- function(app, file) {
  asked <- decision_recipe(app)
  recipe <- app$state$result$recipe
  typed <- function(id) if (nzchar(trimws(app$input[[id]]))) app$input[[id]]
  results <- lapply(named(intersect(names(asked), names(decision_kinds))), function(name) {
    app$answer(name)$value
  })
  settings <- list(
    fit = all_fits(app),
    file = file,
    title = typed("title") %||% "Population assessment",
    species = typed("species"),
    place = typed("place"),
    threshold = asked$risk$threshold,
    years = asked$future$years,
    risk = asked$advice$risk %||% 0.1,
    advice = app$input$goal == "harvest",
    harvest = eval(asked$future$harvest, topenv()),
    overwrite = TRUE,
    source = sub("\\.$", "", paste(c(recipe$source, recipe$note), collapse = ". "))
  )
  do.call(write_report, c(settings, results))
}

# A spreadsheet would run text that starts like a formula, so such text gets a leading apostrophe.
write_safe_csv <- function(table, file) {
  defuse <- function(x) {
    if (is.character(x) || is.factor(x)) sub("^(?=\\s*[=+@-]|[\t\r])", "'", x, perl = TRUE) else x
  }
  table <- named(lapply(table, defuse), defuse(names(table)))
  utils::write.csv(do.call(frame, table), file, row.names = FALSE, fileEncoding = "UTF-8")
}
