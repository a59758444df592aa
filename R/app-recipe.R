# Turns the app's settings into R calls. The app runs these calls and the downloaded script prints
# them, so the two cannot disagree, and users' text only ever appears in them as a string.

iliamna_study <- list(
  priors = quote(iliamna_priors("wide")),
  settings = list(
    model = "leslie",
    timing = "after",
    density = "ricker",
    observation = "haulout",
    threshold = 50,
    final_year = 2113
  )
)

harp_study <- list(
  priors = quote(harp_priors()),
  settings = list(
    model = "leslie",
    timing = "before",
    density = "ricker",
    observation = "normal",
    threshold = 5e5,
    final_year = 2070
  )
)

app_studies <- list(
  grey_seal = list(
    title = "Grey seals, Nova Scotia",
    priors = quote(grey_seal_priors()),
    settings = list(
      model = "logistic",
      initial = 10,
      start = 1980,
      pup_ratio = 0.26,
      threshold = 2000,
      final_year = 2040
    )
  ),
  iliamna_simulated = c(title = "Iliamna seals (simulated counts)", iliamna_study),
  harp_simulated = c(title = "Harp seals (simulated)", harp_study),
  iliamna = c(title = "Iliamna seals (published; downloads once)", iliamna_study),
  harp = c(title = "Harp seals (published; downloads once)", harp_study),
  upload = list(
    title = "My own files",
    priors = quote(leslie_priors()),
    settings = list(
      model = "leslie",
      timing = "after",
      density = "ricker",
      observation = "implied",
      initial = "",
      start = "",
      pup_ratio = 1,
      threshold = "",
      final_year = ""
    )
  )
)

app_parameters <- list(
  leslie = c(
    delta = "Non-pup survival",
    kappa = "Pup survival",
    phi = "Fecundity",
    rho = "Density dependence"
  ),
  logistic = c(r = "Growth rate when rare", K = "Carrying capacity")
)

app_families <- c(
  "default" = "default",
  "beta: two shapes" = "beta",
  "uniform: from, to" = "uniform",
  "logit-normal: mean, SD" = "logit_normal",
  "lognormal: log mean, log SD" = "lognormal",
  "gamma: shape, rate" = "gamma",
  "fixed: value" = "fixed"
)

app_data <- function(study, uploads) {
  if (study != "upload") {
    return(case_study(study))
  }
  for (upload in Filter(function(upload) !is.null(upload$problem), uploads)) {
    abort("file", "{upload$problem}")
  }
  if (is.null(uploads$counts)) {
    abort("data", "Upload a file of counts.")
  }
  lapply(uploads, `[[`, "data")
}

# A study's published priors apply only under its own model.
base_priors_call <- function(study, model) {
  study <- app_studies[[check_choice(study, names(app_studies))]]
  if (identical(study$settings$model, model)) study$priors else quote(leslie_priors())
}

# An empty box is NULL.
box <- function(x) if (is.numeric(x) && !anyNA(x)) as.double(x)

# The boxes of each study and model have names of their own, so one never reads another's. Those
# that have not been drawn yet are NULL, and leave the published prior in place.
prior_box_id <- function(study, model, name, part) paste(study, model, name, part, sep = "_")

priors_call <- function(input) {
  call <- base_priors_call(input$study, input$model)
  parameters <- names(app_parameters[[input$model]])
  for (name in setdiff(parameters, if (input$density == "none") "rho")) {
    field <- function(part) input[[prior_box_id(input$study, input$model, name, part)]]
    family <- check_choice(field("family") %||% "default", app_families, name)
    if (family != "default") {
      numbers <- list(box(field("a")), box(field("b")))[seq_len(if (family == "fixed") 1 else 2)]
      call[[name]] <- as.call(c(as.symbol(paste0("prior_", family)), numbers))
    }
  }
  call
}

option_call <- function(prefix, choice, choices) call(paste0(prefix, check_choice(choice, choices)))

leslie_arguments <- function(input) {
  density <- option_call("density_", input$density, c("ricker", "beverton_holt", "none"))
  list(
    harvest = quote(d$harvest),
    model = call("two_stage", harvest_timing = input$timing, density = density),
    observation = if (input$observation != "implied") {
      option_call("obs_", input$observation, c(names(law_names), "haulout"))
    }
  )
}

app_recipe <- function(input, uploads) {
  kind <- check_choice(input$model, count_kinds)
  data <- app_data(input$study, uploads)
  if (
    kind == "logistic" && (!is.null(data$harvest) || any(is_harvest_column(names(data$counts))))
  ) {
    abort(
      "argument",
      "The logistic model cannot use the harvest in these data.",
      "Choose the Leslie model, or leave the harvest out."
    )
  }
  own <- if (kind == "leslie") {
    leslie_arguments(input)
  } else {
    lapply(named(c("initial", "start", "pup_ratio", "final_year")), function(name) {
      box(input[[name]])
    })
  }
  settings <- lapply(
    named(c("chains", "warmup", "draws", "adapt_delta", "max_treedepth")),
    function(name) box(input[[name]])
  )
  # Settings left as they were are not given, so that the fit may run again until it converges.
  settings <- settings[
    !mapply(function(x, usual) isTRUE(x == usual), settings, mcmc_control()[names(settings)])
  ]
  call_with <- function(f, arguments) as.call(c(as.symbol(f), Filter(Negate(is.null), arguments)))
  shared <- list(
    priors = priors_call(input),
    control = call_with("mcmc_control", settings),
    seed = box(input$seed) %||% 1
  )
  list(
    kind = kind,
    tables = data,
    source = if (input$study == "upload") {
      toString(pluck_all(uploads, "name"))
    } else {
      app_studies[[input$study]]$title
    },
    data = if (input$study == "upload") {
      call_with("list", lapply(uploads, `[[`, "call"))
    } else {
      call("case_study", input$study)
    },
    fit = call_with(paste0("fit_", kind), c(list(quote(d$counts)), own, shared))
  )
}

# The projection and its threshold, for the risk tab's settings.
future_recipe <- function(input, fit) {
  now <- if (fit$kind == "leslie") max(fit$years) else max(fit$observations$year)
  final <- check_whole(box(input$final_year) %||% (now + 50), now + 1, arg = "Final year")
  harvest <- if (input$rule == "quota") {
    call("harvest_quota", box(input$quota) %||% 0)
  } else {
    quote(harvest_as_fitted())
  }
  list(
    projection = call(
      "project_population",
      quote(fit),
      years = as.double(final - now),
      harvest = harvest,
      seed = as.double(fit$seed)
    ),
    threshold = box(input$threshold) %||% default_thresholds(fit)[1]
  )
}

app_script <- function(recipe, future) {
  calls <- list(
    quote(library(lesliepva)),
    call("<-", quote(d), recipe$data),
    call("<-", quote(fit), recipe$fit),
    quote(print(diagnose(fit))),
    quote(print(plot(fit))),
    call("<-", quote(future), future$projection),
    bquote(risk <- quasi_extinction(future, threshold = .(future$threshold))),
    quote(print(tail(risk, 1)))
  )
  heading <- paste(
    "# Reproduces a result of the lesliepva app.",
    "Run it in the folder that holds any uploaded files."
  )
  c(heading, unlist(lapply(calls, deparse, width.cutoff = 70)))
}

# A spreadsheet would run text that starts like a formula, so such text gets a leading apostrophe.
write_safe_csv <- function(table, file) {
  defuse <- function(x) {
    if (is.character(x)) sub("^(?=\\s*[=+@-]|[\t\r])", "'", x, perl = TRUE) else x
  }
  table <- named(lapply(table, defuse), defuse(names(table)))
  utils::write.csv(do.call(frame, table), file, row.names = FALSE, fileEncoding = "UTF-8")
}
