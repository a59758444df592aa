# The app's fourth step. Every number comes from the package's own functions.

app_fit <- function(app) shiny::req(app$state$result)$fit

serve_results <- function(app) {
  output <- app$output
  fit <- function() app_fit(app)
  output$findings <- shiny::renderUI(html_pairs(c(
    findings(fit()),
    "How far to trust it" = trust_text(fit(), app$state$result$alarms),
    "What it rests on" = basis_text(fit())
  )))
  output$trend <- shiny::renderUI(html_table(shown(trend_table_of(fit())), 3))
  output$estimates <- shiny::renderUI(html_table(posterior_table(fit())))
  output$assumed <- shiny::renderUI(list(
    html_list(fit()$assumptions),
    html_table(priors_table(fit()))
  ))
  output$checks <- shiny::renderUI(html_table(checks_table(fit())))
  serve_figure(app, "abundance", function() plot(fit()))
  types <- c(sites = "sites", posterior = "priors", predictive = "predictive", traces = "traces")
  lapply(names(types), function(id) serve_figure(app, id, function() plot(fit(), types[[id]])))
  shiny::observe({
    toggle <- if (length(fit()[["partitions"]]) > 0) shiny::showTab else shiny::hideTab
    toggle("view", "sites", session = app$session)
    shiny::updateTabsetPanel(app$session, "view", "numbers")
  })
}
