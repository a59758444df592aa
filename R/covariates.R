# Design matrices from formulas, with numeric covariates centred and scaled.

# Formulas are kept as text, so that a saved fit drags no environment with it.
formula_text <- function(formula) {
  if (!inherits(formula, "formula") || length(formula) != 2) {
    refuse(formula, "formula", "a one-sided formula such as ~ day + I(day^2)")
  }
  deparse1(formula)
}

text_formula <- function(text) stats::as.formula(text, env = asNamespace("stats"))

# The mean and SD of each numeric covariate.
covariate_scaling <- function(data, table) {
  scale <- function(name) {
    x <- number_column(data, name, table, negative = TRUE)
    if (!isTRUE(stats::sd(x, na.rm = TRUE) > 0)) {
      problem <- "The covariate {.field {name}} in {.arg {table}} does not vary."
      abort("data", problem, "Take it out of the formula.")
    }
    c(mean = mean(x, na.rm = TRUE), sd = stats::sd(x, na.rm = TRUE))
  }
  lapply(named(names(Filter(is.numeric, data))), scale)
}

# A function that gives the design matrix, without an intercept, for rows like the complete `data`.
design_maker <- function(text, data, scaling, table) {
  standardise <- function(rows) {
    for (name in names(scaling)) {
      rows[[name]] <- (rows[[name]] - scaling[[name]][["mean"]]) / scaling[[name]][["sd"]]
    }
    rows
  }
  unusable <- function(cause) {
    abort(
      "data",
      "The formula {.code {text}} cannot be used with {.arg {table}}: {cause}",
      "Covariates are centred and scaled before the formula is applied."
    )
  }
  guarded <- function(x) tryCatch(x, error = function(e) unusable(conditionMessage(e)))
  template <- guarded(stats::model.frame(text_formula(text), standardise(data), na.action = NULL))
  terms <- stats::terms(template)
  attr(terms, "intercept") <- 1L
  function(rows) {
    levels <- stats::.getXlevels(terms, template)
    rows <- guarded(stats::model.frame(terms, standardise(rows), xlev = levels, na.action = NULL))
    design <- guarded(stats::model.matrix(terms, rows))[, -1, drop = FALSE]
    if (!all(is.finite(design))) {
      unusable("it gives values that are not finite.")
    }
    dimnames(design) <- list(NULL, gsub("I\\((.*?)\\)", "\\1", colnames(design)))
    design
  }
}

# The yearly covariates of one rate, for every year with a step.
yearly_design <- function(text, covariates, years) {
  if (is.null(text)) {
    return(matrix(0, length(years), 0))
  }
  data <- check_table(covariates)
  variables <- all.vars(text_formula(text))
  need_columns(data, c("year", variables), "covariates")
  year <- year_column(data, "covariates")
  check_rows(duplicated(year), year, "covariates", "year", "that year has two rows")
  data <- data[match(years, year), variables, drop = FALSE]
  absent <- years[!stats::complete.cases(data)]
  if (length(absent) > 0) {
    problem <- "{.arg covariates} has no {.field {variables}} for {years_text(absent)}."
    abort("data", problem, "Every year from {min(years)} to {max(years)} needs a value.")
  }
  design_maker(text, data, covariate_scaling(data, "covariates"), "covariates")(data)
}

# The surveys' covariates: `design` has a row for each survey, `gaps` the options of each survey
# with a missing value, and `curves` a grid over two SDs either side of each numeric covariate.
survey_design <- function(observation, surveys, used) {
  variables <- all.vars(text_formula(observation$formula %||% "~1"))
  if (length(variables) == 0) {
    return(list(design = matrix(0, nrow(surveys), 0), gaps = list(), curves = list()))
  }
  absent <- setdiff(variables, names(surveys))
  if (length(absent) > 0) {
    abort(
      "data",
      "{.arg counts} has no {.field {absent}} for the formula of {.fn obs_haulout}.",
      "A {.field date} column gives {.field day}, and with times {.field hour}; {.code ~ 1} needs
       none."
    )
  }
  data <- surveys[variables]
  scaling <- observation$scaling %||% covariate_scaling(data[used, , drop = FALSE], "counts")
  complete <- used[stats::complete.cases(data[used, , drop = FALSE])]
  if (length(complete) < 2) {
    abort("data", "Too few rows of {.arg counts} have all of {.field {variables}}.")
  }
  make <- design_maker(observation$formula, data[complete, , drop = FALSE], scaling, "counts")
  known <- make(data[complete, , drop = FALSE])
  design <- matrix(0, nrow(data), ncol(known), dimnames = dimnames(known))
  design[complete, ] <- known
  list(
    design = design,
    gaps = lapply(setdiff(used, complete), survey_options, data, used, make),
    curves = Map(
      effect_grid,
      names(scaling),
      list(scaling),
      list(data[complete[1], , drop = FALSE]),
      list(make)
    ),
    scaling = scaling,
    variables = variables
  )
}

# A survey's missing covariates are those of another survey, each as likely.
survey_options <- function(survey, data, used, make) {
  absent <- names(data)[is.na(data[survey, , drop = FALSE])]
  donors <- stats::na.omit(data[used, absent, drop = FALSE])
  donors <- donors[do.call(order, unname(donors)), , drop = FALSE]
  first <- !duplicated(donors)
  rows <- data[rep(survey, sum(first)), , drop = FALSE]
  rows[absent] <- donors[first, , drop = FALSE]
  list(survey = survey, options = make(rows), weights = as.double(tabulate(cumsum(first))))
}

# The change in the design as one covariate leaves its mean, the others staying at theirs.
effect_grid <- function(name, scaling, row, make) {
  row[names(scaling)] <- lapply(scaling, `[[`, "mean")
  values <- row[[name]] + scaling[[name]][["sd"]] * seq(-2, 2, length.out = 401)
  rows <- row[rep(1, length(values)), , drop = FALSE]
  rows[[name]] <- values
  list(values = values, design = sweep(make(rows), 2, make(row)))
}
