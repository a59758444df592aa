# The app's first step: reading files, and showing what was read.

app_files <- c(counts = "Counts", harvest = "Harvest", captures = "Captures", broods = "Broods")

serve_data <- function(app) {
  input <- app$input
  shiny::observeEvent(input$study, {
    settings <- chosen_study(input)$settings
    for (name in names(settings)) {
      app$session$sendInputMessage(name, list(value = settings[[name]]))
    }
  })
  app$output$study_about <- shiny::renderUI(html_text(chosen_study(input)$about))
  lapply(names(app_templates), function(name) {
    write <- function(file) writeLines(template_lines(name), file)
    handler <- shiny::downloadHandler(paste0("template-", name, ".csv"), write)
    app$output[[paste0("template_", name)]] <- handler
  })
  for (file in names(app_files)) {
    serve_upload(app, file)
    serve_preview(app, file)
  }
  app$output$read_notes <- shiny::renderUI({
    uploads <- if (input$study == "upload") app$state$uploads else shown(app_tables(app))[0]
    list(
      lapply(pluck_all(uploads, "problem"), html_alert),
      lapply(pluck_all(uploads, "warnings"), html_alert, "warning"),
      html_list(pluck_all(uploads, "notes"))
    )
  })
}

# An upload is read again whenever a reading option changes. A file that cannot be read still takes
# the place of the one before it.
serve_upload <- function(app, file) {
  force(file)
  dropped <- NULL
  shiny::observeEvent(app$input[[paste0("no_", file)]], {
    dropped <<- app$input[[file]]
    app$state$uploads[[file]] <- NULL
    clear <- sprintf("$('#%s').closest('.input-group').find(':text').val('')", file)
    shiny::insertUI("body", ui = shiny::tags$script(shiny::HTML(clear)))
  })
  shiny::observe({
    upload <- shiny::req(app$input[[file]])
    options <- reading_options(app$input, file)
    shiny::req(!identical(upload, dropped))
    shiny::isolate(app$state$uploads[[file]] <- read_upload(file, upload, options))
  })
}

reading_options <- function(input, file) {
  if (file == "captures") {
    ends <- c(box(input$first_capture), box(input$last_capture))
    return(if (length(ends) == 2) list(years = call(":", ends[1], ends[2])))
  }
  options <- list(
    decimal = input$decimal,
    date_order = input$date_order,
    sheet = input[[paste0(file, "_sheet")]] %||% "",
    rename = c(year = input$year_name),
    na = input$na
  )
  start <- if (file == "counts" && nzchar(input$year_start)) as.double(input$year_start)
  c(Filter(nzchar, options), year_start = start)
}

# Gives the file's `name` and `path`; and its `problem`, or else its `data`, the `call` that reads
# them in a script, a `preview`, `notes` and `warnings`.
read_upload <- function(file, upload, options) {
  own <- function(text) {
    sprintf("%s: %s", upload$name, gsub(upload$datapath, upload$name, text, fixed = TRUE))
  }
  read <- function() {
    if (file == "captures") {
      trial <- c(list(upload$datapath, survival = "s", detection = "p"), options)
      preview <- do.call(data_recaptures, trial)
      return(list(data = upload$datapath, call = upload$name, preview = preview))
    }
    reader <- if (file == "harvest") "read_harvest" else "read_counts"
    data <- do.call(reader, c(upload$datapath, options))
    preview <- if (file == "broods") data_young(data, "f")
    list(data = data, call = call_with(reader, c(upload$name, options)), preview = preview)
  }
  found <- tryCatch(overheard(read()), error = function(e) list(problem = plain_message(e)))
  said <- lapply(found[names(found) != "value"], own)
  c(list(name = upload$name, path = upload$datapath), found$value, said)
}

# The data that the app now has, by kind of file.
app_tables <- function(app) {
  if (app$input$study != "upload") {
    study <- case_study(app$input$study)
    return(study[intersect(names(app_files), names(study))])
  }
  uploads <- app$state$uploads
  for (problem in pluck_all(uploads, "problem")) {
    abort("file", "{problem}")
  }
  if (is.null(uploads$counts)) {
    abort("data", "Upload a file of counts in step 1, or choose a case study.")
  }
  lapply(uploads, `[[`, "data")
}

serve_preview <- function(app, file) {
  force(file)
  found <- shiny::reactive({
    if (app$input$study == "upload") {
      app$state$uploads[[file]]
    } else {
      list(data = or_null(app_tables(app))[[file]])
    }
  })
  flags <- paste0(c("has_", "given_"), file)
  app$output[[flags[1]]] <- shiny::reactive(!is.null(found()$data))
  app$output[[flags[2]]] <- shiny::reactive(!is.null(found()$name))
  lapply(flags, shiny::outputOptions, x = app$output, suspendWhenHidden = FALSE)
  serve_figure(app, paste0(file, "_plot"), function() {
    data <- shiny::req(found()$data)
    if (is.null(found()$preview)) plot_table(data) else plot(found()$preview)
  })
  app$output[[paste0(file, "_table")]] <- shiny::renderUI({
    table <- shiny::req(found()$data)
    if (file == "captures") {
      table <- named(found()$preview$parts[[1]]$table[c("year", "per", "count")], capture_columns)
    }
    list(
      html_table(utils::head(table, 300), 6),
      if (nrow(table) > 300) {
        html_text(sprintf("The first 300 of %s.", count_text(nrow(table), "row")))
      }
    )
  })
}

capture_columns <- c("year", "released", "seen again")

# Each column of animals by year, before anything is known of what it means.
plot_table <- function(table) {
  numbers <- names(Filter(function(x) is.numeric(x) && !all(is.na(x)), table))
  numbers <- numbers[parse_names(numbers)$role %in% c("count", "harvest")]
  numbers <- setdiff(numbers, c("year", "day", "hour"))
  if (length(numbers) == 0) {
    abort("data", "No column holds numbers of animals.")
  }
  year <- table[["year"]] %||% as.integer(format(table$date, "%Y"))
  site <- table[[c(site_columns(names(table)), "source")[1]]] %||% ""
  one <- function(column) frame(year, column, value = table[[column]], site = paste(site))
  points <- bind_frames(lapply(utils::head(numbers, 8), one))
  points$column <- in_order(points$column)
  sites <- length(unique(site))
  canvas(points, "Year", NULL, x = "year", y = "value", colour = "site") +
    ggplot2::geom_point(na.rm = TRUE, show.legend = sites %in% 2:7) +
    group_colours(sites) +
    ggplot2::expand_limits(y = 0) +
    stacked_panels("column", nlevels(points$column)) +
    year_axis() +
    animal_axis() +
    caption("Is any point out of place?", attr(table, "simulated"))
}
