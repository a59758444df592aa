#' Open the app
#'
#' A Shiny app, on this computer only, for the matrix and the logistic model. Choose a case study or
#' upload files, set the priors, and fit; then look at abundance, priors against posteriors,
#' diagnostics and risk. It downloads the tables, the fit, a report, and an R script that reproduces
#' the result. It needs the shiny package.
#'
#' @param port A whole number, or `NULL` for any free port.
#' @param launch `TRUE` to open a browser.
#' @return Nothing. It runs until it is interrupted.
#' @examplesIf interactive()
#' run_app()
#' @export
run_app <- function(port = NULL, launch = interactive()) {
  need_package("shiny", "for the app")
  port <- if (!is.null(port)) check_whole(port, max = 65535)
  app <- shiny::shinyApp(app_page(), app_server)
  shiny::runApp(app, port = port, launch.browser = check_flag(launch), host = "127.0.0.1")
}

app_server <- function(input, output, session) {
  state <- shiny::reactiveValues(
    problem = NULL,
    uploads = list(),
    job = NULL,
    progress = 0,
    result = NULL
  )
  # Runs `action`, and shows its error if it fails. The last fit stays as it is.
  attempt <- function(action) {
    state$problem <- NULL
    tryCatch(suppressMessages(action), error = function(e) {
      state$problem <- plain_message(e)
      NULL
    })
  }
  serve_inputs(input, output, session, state, attempt)
  serve_fitting(input, output, session, state, attempt)
  serve_results(input, output, state)
}

plain_message <- function(error) cli::ansi_strip(conditionMessage(error))

# Shows an error in place of an output.
shown <- function(x) {
  tryCatch(suppressMessages(x), lesliepva_error = function(e) shiny::validate(plain_message(e)))
}

serve_inputs <- function(input, output, session, state, attempt) {
  shiny::observeEvent(input$study, {
    state$problem <- NULL
    settings <- app_studies[[input$study]]$settings
    for (name in names(settings)) {
      session$sendInputMessage(name, list(value = settings[[name]]))
    }
  })
  for (table in c("counts", "harvest")) {
    serve_upload(table, input, state, attempt)
  }
  shiny::observeEvent(input$no_harvest, {
    state$uploads$harvest <- state$problem <- NULL
    shiny::insertUI("body", ui = shiny::tags$script(shiny::HTML(clear_harvest_box)))
  })
  output$prior_rows <- shiny::renderUI(prior_rows(input$study, input$model))
  # Or a hidden tab would keep boxes that are not those of the study now chosen.
  shiny::outputOptions(output, "prior_rows", suspendWhenHidden = FALSE)
  output$prior_curves <- shiny::renderPlot(
    shown(plot(eval(priors_call(input), topenv()))),
    res = 96
  )
  output$data <- shiny::renderUI({
    data <- shown(app_data(input$study, state$uploads))
    tables <- Filter(Negate(is.null), list(Counts = data$counts, Harvest = data$harvest))
    notes <- if (input$study == "upload") pluck_all(state$uploads, "notes")
    list(html_list(notes), unname(Map(html_folded_table, tables, names(tables))))
  })
}

clear_harvest_box <- "$('#harvest').closest('.input-group').find(':text').val('')"

# An upload is read again whenever a reading option changes.
serve_upload <- function(table, input, state, attempt) {
  force(table)
  dropped <- NULL
  shiny::observeEvent(input[[paste0("no_", table)]], dropped <<- input[[table]])
  shiny::observe({
    file <- shiny::req(input[[table]])
    options <- Filter(
      nzchar,
      list(decimal = input$decimal, date_order = input$date_order, sheet = input$sheet)
    )
    shiny::req(!identical(file, dropped))
    # A file that cannot be read still takes the place of the one before it.
    shiny::isolate({
      upload <- attempt(read_upload(table, file, options))
      state$uploads[[table]] <- c(upload %||% list(problem = state$problem), name = file$name)
    })
  })
}

read_upload <- function(table, file, options) {
  notes <- character()
  note <- function(condition) {
    notes <<- c(notes, paste0(file$name, ": ", sub("^\\* ", "", plain_message(condition))))
    tryInvokeRestart("muffleWarning")
  }
  own_name <- function(e) {
    stop(
      paste0(file$name, ": ", gsub(file$datapath, file$name, plain_message(e), fixed = TRUE)),
      call. = FALSE
    )
  }
  reader <- paste0("read_", table)
  data <- withCallingHandlers(
    tryCatch(do.call(reader, c(file$datapath, options)), error = own_name),
    message = note,
    warning = note
  )
  list(data = data, notes = notes, call = as.call(c(as.symbol(reader), file$name, options)))
}

# Sampling runs on the engine's threads while Shiny polls it, so the page stays live.
serve_fitting <- function(input, output, session, state, attempt) {
  stop_job <- function() {
    job <- shiny::isolate(state$job)
    if (!is.null(job)) {
      job_stop(job$handle)
    }
    state$job <- NULL
  }
  session$onSessionEnded(stop_job)
  shiny::observeEvent(input$cancel, {
    stop_job()
    state$problem <- "The fit was cancelled."
  })
  shiny::observeEvent(input$fit, {
    stop_job()
    state$progress <- 0
    state$job <- attempt(start_app_fit(app_recipe(input, state$uploads)))
  })
  shiny::observe({
    job <- shiny::req(state$job)
    polled <- shiny::isolate(attempt(poll_job(job$handle, 0L, job$plan$explain)))
    if (!is.null(polled$progress)) {
      state$progress <- polled$progress
      return(shiny::invalidateLater(100))
    }
    stop_job()
    if (!is.null(polled$result)) {
      fit <- new_fit(job$plan, c(polled$result, job$room), job$control, job$seed)
      again <- next_control(fit)
      if (!is.null(again)) {
        state$job <- shiny::isolate(attempt(start_sampling(job, again)))
        return(shiny::invalidateLater(100))
      }
      state$result <- list(
        fit = fit,
        misfits = misfits(fit),
        warnings = job$warnings,
        recipe = job$recipe
      )
    }
  })
  stale <- shiny::reactive({
    now <- tryCatch(suppressMessages(app_recipe(input, state$uploads)), error = function(e) NULL)
    !identical(now, state$result$recipe)
  })
  output$status <- shiny::renderUI(list(
    if (!is.null(state$problem)) html_alert(state$problem),
    if (!is.null(state$job)) html_progress(state$progress),
    if (!is.null(state$result)) html_fit_status(state$result, stale())
  ))
}

# Evaluates the recipe's arguments just as the script's call would.
start_app_fit <- function(recipe) {
  arguments <- lapply(as.list(recipe$fit)[-1], eval, list(d = recipe$tables), topenv())
  warnings <- character()
  plan <- withCallingHandlers(do.call(plan_of, c(recipe$kind, arguments)), warning = function(w) {
    warnings <<- c(warnings, plain_message(w))
    invokeRestart("muffleWarning")
  })
  control <- settle_control(arguments$control, plan)
  seed <- check_seed(arguments$seed)
  start_sampling(list(plan = plan, seed = seed, recipe = recipe, warnings = warnings), control)
}

start_sampling <- function(job, control) {
  room <- make_room(job$plan, control)
  handle <- start_job("sample", sampling_input(job$plan, control, job$seed), control$cores, room)
  replace(job, c("handle", "room", "control"), list(handle, room, control))
}
