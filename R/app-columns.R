# Matching the columns of the app's tables to stages. A column's role is the name that a fitter
# knows it by, with "harvest:" before that of a harvest. "" is not yet chosen, and "-" is not used.

role_choices <- function(file, table, stages) {
  series <- c("total", stages)
  words <- c("all animals", stages)
  labelled <- function(roles, label) named(roles, paste(label, words))
  long <- "stage" %in% names(table)
  counting <- c(
    labelled(series, "Count of"),
    if (long) c("Count of that row's stage" = "count"),
    "CV of the counts" = "cv",
    "SE of the count" = "se",
    if (length(stages) > 0) labelled(paste0(series, "_cv"), "CV of"),
    if (length(stages) > 0) labelled(paste0(series, "_se"), "SE of"),
    Site = "site"
  )
  times <- intersect(c("year", "date", "day", "hour"), names(table))
  c(
    "Choose..." = "",
    "Not used" = "-",
    named(times, capitalised(times)),
    if (file == "counts") counting else c("Who took it" = "source"),
    labelled(paste0("harvest:", series), "Harvest of"),
    if (long) c("Harvest of that row's stage" = "harvest:count", Stage = "stage")
  )
}

# The role of each column, where its name makes that plain.
plain_roles <- function(file, table, stages) {
  series <- c(stages, "total")
  role <- names(match_columns(table, series, if (file == "counts") "count" else "harvest"))
  parts <- parse_names(names(table))
  numeric <- vapply(table, is.numeric, TRUE)
  whole <- if ("stage" %in% role) "count" else "total"
  role[role == "count"] <- whole
  taken <- numeric & parts$role == "harvest"
  named_by <- ifelse(parts$subject == "", whole, match_series(parts$subject, series))
  role[taken] <- paste0("harvest:", named_by[taken])
  if (file == "harvest") {
    role <- ifelse(role %in% c(series, "count"), paste0("harvest:", role), role)
  }
  sites <- names(table) %in% find_site_columns(table)
  role[sites] <- if (file == "counts") "site" else "source"
  empty <- vapply(table, function(x) all(is.na(x)), TRUE)
  idle <- !numeric | (parts$role %in% c("lower", "upper") & any(parts$role %in% c("se", "cv")))
  known <- role %in% role_choices(file, table, stages)
  role <- ifelse(empty, "-", ifelse(known, role, ifelse(idle, "-", "")))
  # Two columns are added up only if the user says so.
  twice <- role %in% setdiff(role[duplicated(role)], c("-", "site", "source"))
  named(replace(role, twice, ""), names(table))
}

column_ids <- function(app, file, table, stages) {
  source <- if (app$input$study == "upload") app$state$uploads[[file]]$path else app$input$study
  id <- function(name) app$id("column", file, source, name, stages)
  vapply(names(table), id, "")
}

column_roles <- function(app, file) {
  table <- app_tables(app)[[file]]
  if (is.null(table) || as_published(app$input)) {
    return(character())
  }
  stages <- app_structure(app$input)$stages
  chosen <- function(plain, id) app$input[[id]] %||% plain
  mapply(chosen, plain_roles(file, table, stages), column_ids(app, file, table, stages))
}

column_boxes <- function(app) {
  tables <- app_tables(app)
  if (as_published(app$input)) {
    return(html_text("The columns of this case study are already matched."))
  }
  stages <- app_structure(app$input)$stages
  boxes <- function(file) {
    table <- tables[[file]]
    one <- function(name, id, role) {
      box <- menu(id, name, role_choices(file, table, stages), role)
      shiny::div(`data-column` = paste(file, name), class = "role", box)
    }
    roles <- shiny::isolate(column_roles(app, file))
    boxes <- unname(Map(one, names(table), column_ids(app, file, table, stages), roles))
    list(shiny::h6(sprintf("The file of %s", file)), side_by_side(class = "columns", boxes))
  }
  list(
    lapply(intersect(c("counts", "harvest"), names(tables)), boxes),
    shiny::helpText("Columns that are given the same count or harvest are added together.")
  )
}

check_roles <- function(roles, table) {
  if (any(roles == "")) {
    abort(
      "data",
      "Say in step 2 what {?this column holds/these columns hold}:
       {.val {names(which(roles == ''))}}."
    )
  }
  keys <- roles %in% c("-", "year", "date", "day", "hour", "site", "source", "stage")
  for (name in names(roles)[!keys & !vapply(table, is.numeric, TRUE)]) {
    number_column(table, name, "file")
  }
  once <- grepl("^(year|date|day|hour|stage)$|(^|_)(cv|se)$", roles)
  for (role in roles[once & duplicated(roles)]) {
    abort("data", "Only one of {.val {names(which(roles == role))}} can be the {role}.")
  }
  roles[roles != "-"]
}

# A call that makes a table from the columns of one `file`, each under its role's name.
table_call <- function(file, roles, simulated) {
  column <- function(role) {
    parts <- lapply(names(roles)[roles == role], function(name) bquote(d[[.(file)]][[.(name)]]))
    if (length(parts) > 1 && role %in% c("site", "source")) {
      return(call_with("paste", c(parts, sep = ": ")))
    }
    Reduce(function(a, b) call("+", a, b), parts)
  }
  columns <- named(lapply(unique(roles), column), sub("^harvest:", "", unique(roles)))
  call <- call_with("data.frame", c(columns, check.names = FALSE))
  if (isTRUE(simulated)) call("structure", call, simulated = TRUE) else call
}

# Calls for the `counts` and any `harvest`, as the fitter takes them.
table_calls <- function(app, tables) {
  if (as_published(app$input)) {
    return(list(counts = quote(d$counts), harvest = if (!is.null(tables$harvest)) quote(d$harvest)))
  }
  roles <- check_roles(column_roles(app, "counts"), tables$counts)
  taken <- startsWith(roles, "harvest:")
  harvest <- if (!is.null(tables$harvest)) {
    if (any(taken)) {
      hint <- "Remove the harvest file, or mark {.val {names(roles)[taken]}} as not used in step 2."
      abort("data", "Both files hold a harvest.", hint)
    }
    table_call("harvest", check_roles(column_roles(app, "harvest"), tables$harvest), FALSE)
  } else if (any(taken)) {
    harvest_among_counts(app, roles, taken)
  }
  counts <- table_call("counts", roles[!taken], attr(tables$counts, "simulated"))
  list(counts = counts, harvest = harvest)
}

harvest_among_counts <- function(app, roles, taken) {
  if ("site" %in% roles && site_choice(app) == "drift") {
    problem <- "The counts have both sites and a harvest, which could be each site's or the total."
    abort("data", problem, "Put the harvest in a file of its own.")
  }
  if (!"year" %in% roles) {
    abort("data", "A harvest needs a column of years.", "Add one, or give it a file of its own.")
  }
  # A year that was counted twice still had one harvest.
  call("unique", table_call("counts", roles[taken | roles %in% c("year", "stage")], FALSE))
}

site_choice <- function(app) check_choice(app$input$site_meaning %||% "drift", site_meanings)
