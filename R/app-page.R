# The app's page.

app_page <- function() {
  shiny::fluidPage(
    lang = "en",
    shiny::titlePanel("Population model, risk and harvest", "lesliepva"),
    shiny::sidebarLayout(
      shiny::sidebarPanel(width = 3, data_controls(), model_controls(), sampler_controls()),
      shiny::mainPanel(
        width = 9,
        shiny::p(
          shiny::actionButton("fit", "Fit the model", class = "btn-primary"),
          shiny::actionButton("cancel", "Cancel")
        ),
        shiny::uiOutput("status"),
        app_tabs()
      )
    )
  )
}

menu <- function(id, label, choices, selected = NULL) {
  shiny::selectInput(id, label, choices, selected, selectize = FALSE)
}

number_box <- function(id, label, value = NA, step = "any") {
  shiny::numericInput(id, label, value, step = step)
}

side_by_side <- function(...) {
  do.call(shiny::fluidRow, lapply(list(...), shiny::column, width = 12 / ...length()))
}

data_controls <- function() {
  list(
    menu("study", "Data", named(names(app_studies), pluck_all(app_studies, "title"))),
    shiny::conditionalPanel(
      "input.study == 'upload'",
      shiny::fileInput("counts", "Counts (CSV, text or Excel)"),
      shiny::fileInput("harvest", "Harvest (optional)"),
      shiny::p(shiny::actionLink("no_harvest", "Leave the harvest out")),
      side_by_side(
        menu("decimal", "decimal", c(detect = "", point = ".", comma = ",")),
        menu("date_order", "date_order", c(detect = "", "dmy", "mdy", "ymd", "excel"))
      ),
      shiny::textInput("sheet", "sheet (if a workbook has several)")
    )
  )
}

model_controls <- function() {
  list(
    menu(
      "model",
      "Model",
      c("Logistic growth" = "logistic", "Pups and non-pups (Leslie)" = "leslie")
    ),
    shiny::conditionalPanel(
      "input.model == 'leslie'",
      menu(
        "timing",
        "Harvest is taken",
        c("after births and deaths" = "after", "before them" = "before", "between them" = "between")
      ),
      menu(
        "density",
        "Density dependence",
        c(Ricker = "ricker", "Beverton-Holt" = "beverton_holt", none = "none")
      ),
      menu(
        "observation",
        "Counts are",
        c(
          "as their columns imply" = "implied",
          named(names(law_names), law_names),
          "haul-out counts" = "haulout"
        )
      )
    ),
    shiny::conditionalPanel(
      "input.model == 'logistic'",
      side_by_side(
        number_box("initial", "Initial size", 10),
        number_box("start", "In the year", 1980)
      ),
      number_box("pup_ratio", "Pup ratio (pups over all)", 0.26)
    ),
    number_box("final_year", "Final year", 2040)
  )
}

sampler_controls <- function() {
  defaults <- mcmc_control()
  list(
    side_by_side(number_box("chains", "Chains", defaults$chains), number_box("seed", "Seed", 1)),
    side_by_side(
      number_box("warmup", "Warm-up", defaults$warmup),
      number_box("draws", "Iterations", defaults$draws)
    ),
    side_by_side(
      number_box("adapt_delta", "adapt_delta"),
      number_box("max_treedepth", "Tree depth", defaults$max_treedepth)
    ),
    shiny::helpText("An empty box takes the default.")
  )
}

prior_rows <- function(study, model) {
  published <- eval(base_priors_call(study, model), topenv())
  row <- function(name, label) {
    prior <- published[[name]]
    families <- app_families[is.null(prior) | app_families != "default"]
    id <- function(part) prior_box_id(study, model, name, part)
    side_by_side(
      menu(id("family"), sprintf("%s (%s)", label, name), families, prior$family),
      number_box(id("a"), "First number", prior$args[1] %||% NA),
      number_box(id("b"), "Second number", prior$args[2] %||% NA)
    )
  }
  unname(Map(row, names(app_parameters[[model]]), app_parameters[[model]]))
}

app_downloads <- c(
  abundance.csv = "Abundance",
  parameters.csv = "Parameters",
  risk.csv = "Risk",
  counts.csv = "Counts as read",
  fit.rds = "The fit",
  analysis.R = "R script",
  report.html = "Report"
)

download_id <- function(file) paste0("download_", sub("\\..*", "", file))

app_tabs <- function() {
  tab <- function(title, ...) shiny::tabPanel(title, shiny::br(), ...)
  picture <- function(id, height = 520) shiny::plotOutput(id, height = height)
  shiny::tabsetPanel(
    id = "tab",
    tab("Priors", shiny::uiOutput("prior_rows"), picture("prior_curves", 380)),
    tab("Data", shiny::uiOutput("data")),
    tab("Abundance", picture("abundance"), shiny::uiOutput("trend")),
    tab("Prior against posterior", picture("posterior"), shiny::uiOutput("shift")),
    tab("Diagnostics", shiny::uiOutput("checks"), picture("traces")),
    tab(
      "Risk",
      side_by_side(
        number_box("threshold", "Quasi-extinction threshold (all animals)", 2000),
        menu(
          "rule",
          "Future harvest",
          c("a yearly quota" = "quota", "at the fitted years' rates" = "fitted")
        ),
        shiny::conditionalPanel("input.rule == 'quota'", shiny::uiOutput("quota_slider"))
      ),
      shiny::h4(shiny::textOutput("risk_text")),
      side_by_side(picture("fan", 420), picture("risk", 420))
    ),
    tab("Downloads", shiny::uiOutput("downloads"))
  )
}

html_progress <- function(share) {
  percent <- sprintf("%.0f%%", 100 * share)
  shiny::div(
    class = "progress",
    shiny::div(
      class = "progress-bar",
      role = "progressbar",
      style = paste0("min-width: 7em; width: ", percent),
      paste("Fitting", percent)
    )
  )
}

html_fit_status <- function(result, stale) {
  fit <- result$fit
  verdict <- if (stale) {
    "OUT OF DATE: the data or settings have changed since this fit. Fit the model again."
  } else if (converged(fit)) {
    "All diagnostics pass."
  } else {
    "NOT CONVERGED: see Diagnostics."
  }
  list(
    shiny::p(
      id = "fitted",
      class = if (converged(fit) && !stale) "text-success" else "text-danger",
      sprintf("%s, from %s. %s", fit_heading(fit), result$recipe$source, verdict)
    ),
    lapply(c(result$warnings, result$misfits, if (fit$kind == "logistic") steady_note), html_alert)
  )
}
