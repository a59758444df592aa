# Keeping the app's work: over a reload of the page, and in a file until next year.
#
# Work is the `choices` in the boxes, the uploaded `files`, and the `earlier` results that a later
# fit is set against. The file is JSON. Its values only ever go back into boxes, so it runs no code.

work_format <- 1L

# Inputs that are not choices.
unsaved <- c("saved", "opening", "view", names(app_files))

is_choice <- function(x) is.null(x) || (is.atomic(x) && !is.object(x) && length(x) == 1)

app_choices <- function(app) {
  values <- shiny::reactiveValuesToList(app$input)
  Filter(function(x) !is.null(x) && is_choice(x), values[setdiff(names(values), unsaved)])
}

serve_saving <- function(app, memory) {
  state <- app$state
  # The choices go first, by way of the page, so that boxes which the files bring are drawn filled.
  open <- function(work) {
    state$opening <- work
    choices <- work$choices[setdiff(names(work$choices), unsaved)]
    for (id in names(choices)) {
      value <- choices[[id]]
      app$session$sendInputMessage(id, list(value = if (anyNA(value %||% NA)) "" else value))
    }
    app$session$sendCustomMessage("choices", c(choices, opening = as.double(Sys.time())))
  }
  if (!is.null(memory$work)) {
    open(memory$work)
  }
  shiny::observeEvent(app$input$opening, priority = 2.5, {
    work <- state$opening
    state$files <- as.list(work$files)
    for (name in c("earlier", "result", "decided", "opening")) {
      state[[name]] <- work[[name]]
    }
    state$reopened <- if (isTRUE(work$refit)) Sys.time()
  })
  shiny::observe({
    kept <- lapply(named(c("files", "earlier", "result", "decided")), function(name) state[[name]])
    if (is.null(state$opening)) memory$work <- c(list(choices = app_choices(app)), kept)
  })
  shiny::observeEvent(app$input$afresh, {
    state$opening <- list()
    memory$work <- NULL
    app$session$reload()
  })
  shiny::observeEvent(app$input$saved, {
    tryCatch(open(read_work(app$input$saved$datapath)), lesliepva_error = function(e) {
      state$problem <- plain_message(e)
    })
  })
  app$output$save_work <- shiny::downloadHandler("lesliepva-work.json", function(file) {
    write_work(app_choices(app), state$files, present_results(app) %||% state$earlier, file)
  })
  app$output$opened <- shiny::renderUI(shiny::helpText(
    if (is.null(state$earlier)) {
      "Choose the file that \"Save your work\" gave you."
    } else {
      sprintf(
        "Work from %s is open. To add a year, upload your longer file below, and fit again.",
        state$earlier$date
      )
    }
  ))
  app$output$since <- shiny::renderUI(if (!is.null(state$earlier)) shown(since_card(app)))
}

write_work <- function(choices, files, earlier, file) {
  pack <- function(own) {
    bytes <- readBin(own$datapath, "raw", file.size(own$datapath))
    list(name = own$name, bytes = jsonlite::base64_enc(bytes))
  }
  work <- list(
    lesliepva_work = work_format,
    choices = choices[names(choices) != "step"],
    files = lapply(files, pack),
    earlier = earlier
  )
  json <- jsonlite::toJSON(work, auto_unbox = TRUE, digits = NA, na = "null", null = "null")
  writeLines(enc2utf8(json), file, useBytes = TRUE)
}

read_work <- function(file) {
  refuse_work <- function(...) {
    abort("file", "That is not a whole file of saved work.", "Choose one from \"Save your work\".")
  }
  work <- tryCatch(jsonlite::read_json(file), error = refuse_work)
  if (!is.list(work) || !is.numeric(work[["lesliepva_work"]])) {
    refuse_work()
  }
  if (work$lesliepva_work > work_format) {
    abort("file", "That work was saved by a newer version of lesliepva.", "Upgrade the package.")
  }
  unpack <- function(own) keep_file(check_string(own$name), jsonlite::base64_dec(own$bytes))
  tryCatch(
    list(
      choices = Filter(is_choice, work$choices[grepl("^\\w+$", names(work$choices))]),
      files = lapply(work$files[intersect(names(app_files), names(work$files))], unpack),
      earlier = if (!is.null(work$earlier)) check_earlier(work$earlier),
      refit = !is.null(work$earlier)
    ),
    error = refuse_work
  )
}
