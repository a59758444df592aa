# The app's results. Every number comes from the package's own functions.

serve_results <- function(input, output, state) {
  fit <- shiny::reactive({
    shiny::validate(shiny::need(state$result, "Fit the model first."))
    state$result$fit
  })
  picture <- function(make) shiny::renderPlot(shown(make()), res = 96)
  output$abundance <- picture(function() plot(fit()))
  output$trend <- shiny::renderUI(list(
    html_text(sprintf("Trend in %s a year:", animals_word(as_population(fit())))),
    html_table(
      shown(abundance_trend(fit()))[c("from", "to", "mean", "lower", "upper", "p_decline")],
      3
    ),
    html_list(fit()$assumptions)
  ))
  output$posterior <- picture(function() plot(fit(), "priors"))
  output$shift <- shiny::renderUI(html_table(prior_shift(fit()), 3))
  output$checks <- shiny::renderUI(html_table(diagnose(fit())$checks))
  output$traces <- picture(function() plot(fit(), "traces"))

  output$quota_slider <- shiny::renderUI({
    ticks <- pretty(c(0, 2 * default_thresholds(fit())[1]))
    shiny::sliderInput("quota", "Animals taken each year", 0, max(ticks), 0, ticks[2] / 50)
  })
  asked <- shiny::reactive(shown(future_recipe(input, fit())))
  future <- shiny::reactive(shown(eval(asked()$projection, list(fit = fit()), topenv())))
  risk <- shiny::reactive(shown(quasi_extinction(future(), asked()$threshold)))
  output$risk_text <- shiny::renderText({
    last <- utils::tail(risk(), 1)
    sprintf(
      "Risk of %s or fewer by %d: %.1f%%",
      number_text(last$threshold),
      last$year,
      100 * last$probability
    )
  })
  output$fan <- picture(function() {
    plot(future(), threshold = asked()$threshold) + caption(NULL, fit()$simulated)
  })
  output$risk <- picture(function() {
    plot(future(), "risk", threshold = asked()$threshold) + caption(NULL, fit()$simulated)
  })
  serve_downloads(output, state, fit, asked, risk)
}

serve_downloads <- function(output, state, fit, asked, risk) {
  output$downloads <- shiny::renderUI({
    asked()
    unname(Map(shiny::downloadButton, download_id(names(app_downloads)), app_downloads))
  })
  writers <- list(
    abundance.csv = function(file) write_safe_csv(abundance(fit()), file),
    parameters.csv = function(file) write_safe_csv(summary(fit()), file),
    risk.csv = function(file) write_safe_csv(risk(), file),
    counts.csv = function(file) write_safe_csv(fit()$inputs$counts, file),
    fit.rds = function(file) saveRDS(fit(), file),
    analysis.R = function(file) {
      writeLines(enc2utf8(app_script(state$result$recipe, asked())), file, useBytes = TRUE)
    },
    report.html = function(file) {
      call <- asked()$projection
      write_report(
        fit(),
        file,
        threshold = asked()$threshold,
        years = call$years,
        harvest = eval(call$harvest, topenv()),
        overwrite = TRUE
      )
    }
  )
  for (name in names(writers)) {
    output[[download_id(name)]] <- do.call(shiny::downloadHandler, list(name, writers[[name]]))
  }
}
