# What all three models share. A model's describe_*() function makes a plan; sampling it makes a
# fit.
#
# A fit holds the plan's description, and:
#   draws     iterations x chains x public variables
#   latent    draws x values that are fixed, imputed or otherwise not public
#   control   the sampler's settings; `asked` has them as given, for refits to settle afresh
#   sampler   a data frame with a row for each draw
#   screen    the engine's R-hat and ESS for each public variable
# Changing what these mean calls for a new `fit_format`, and a migration in check_fit().

fit_format <- 1L

describers <- c(
  leslie = "describe_leslie",
  logistic = "describe_logistic",
  resight = "describe_resight"
)

# The calling fitter's arguments that describe the model.
call_inputs <- function(fitter) {
  mget(setdiff(names(formals(fitter)), c("control", "seed")), envir = parent.frame())
}

describe <- function(kind, inputs) get(describers[[kind]])(inputs)

# A plan from a fitter's arguments, with its defaults for those left out.
plan_of <- function(kind, ...) {
  collect <- get(paste0("fit_", kind))
  body(collect) <- quote(call_inputs(sys.function()))
  describe(kind, collect(...))
}

new_plan <- function(kind, inputs, description, layout, notes) {
  shared <- list(
    kind = kind,
    inputs = inputs,
    priors = layout$priors,
    parameters = layout$parameters,
    assumptions = c(notes, layout$notes)
  )
  list(description = c(shared, description), columns = layout$columns, public = layout$public)
}

engine_model <- function(plan) named(list(plan$spec), plan$description$kind)

# The density, gradient and recorded values at one position, for tests and benchmarks.
probe_plan <- function(plan, position = numeric(), seed = 1L, warmup = 0L, repeats = 1L) {
  probe <- list(seed = seed, warmup = warmup, position = position, repeats = repeats)
  out <- engine("probe", list(engine_model(plan), probe), cores = 1)
  names(out$recorded) <- plan$columns
  out
}

sampling_input <- function(plan, control, seed) {
  cells <- as.double(control$chains) * control$draws * length(plan$columns)
  check_limit(cells, "cells", "`chains` x `draws` x variables", "Ask for fewer draws.")
  if (
    control$sampler != "prior" &&
      all(vapply(plan$spec$blocks, function(block) block$prior$family == "fixed", TRUE))
  ) {
    abort("prior", "Every parameter is fixed, so there is nothing to estimate.")
  }
  if (control$sampler == "metropolis") {
    control$warmup <- control$warmup * 15L
  }
  list(engine_model(plan), c(unclass(control), seed = seed))
}

sample_plan <- function(plan, control, seed) {
  input <- sampling_input(plan, control, seed)
  new_fit(plan, engine("sample", input, control$cores, "Sampling", plan$explain), control, seed)
}

fit_plan <- function(plan, control, seed) {
  control <- settle_control(control, plan)
  seed <- check_seed(seed)
  inform(plan$description$assumptions, "Assumed:")
  fit <- sample_plan(plan, control, seed)
  warn_unless_converged(fit)
  fit
}

# Independent draws from the priors, in the shape of a fit.
sample_priors <- function(plan, n, seed) {
  improper <- names(Filter(function(p) !is_proper(p) && !is_fixed(p), plan$description$priors))
  if (length(improper) > 0) {
    problem <- "Nothing can be drawn from the flat prior{?s} on {.arg {improper}}."
    abort("prior", problem, "Give proper priors or fixed values.")
  }
  control <- mcmc_control(chains = 1, warmup = 0, draws = n, thin = 1, adapt_delta = 0.8)
  control$sampler <- "prior"
  if (plan$description$kind == "leslie") {
    plan$spec <- blind_spec(plan$spec)
  }
  sample_plan(plan, control, seed)
}

# The model with nothing in its observations that could turn a draw from the priors away.
blind_spec <- function(spec) {
  blind <- function(series) utils::modifyList(series, list(law = "normal", ceiling = 0))
  replace(spec, c("series", "rate_data"), list(lapply(spec$series, blind), list()))
}

new_fit <- function(plan, result, control, seed) {
  size <- control$chains * control$draws
  values <- result$values
  dim(values) <- c(size, length(plan$columns))
  hidden <- !plan$public & !is.na(plan$columns)
  latent <- values[, hidden, drop = FALSE]
  colnames(latent) <- plan$columns[hidden]
  draws <- values[, plan$public, drop = FALSE]
  variables <- plan$columns[plan$public]
  if (!is.null(plan$derive)) {
    derived <- plan$derive(structure(values, dimnames = list(NULL, plan$columns)))
    draws <- cbind(draws, derived)
    variables <- c(variables, colnames(derived))
  }
  screen <- if (control$sampler != "prior") screen_draws(draws, variables, control)
  dim(draws) <- c(control$draws, control$chains, length(variables))
  dimnames(draws) <- list(iteration = NULL, chain = NULL, variable = variables)
  statistics <- setdiff(names(result), c("values", "warmup_gradients"))
  sampled <- list(
    format_version = fit_format,
    package_version = unname(getNamespaceVersion("lesliepva")),
    control = structure(control, asked = NULL),
    asked = attr(control, "asked"),
    seed = seed,
    draws = draws,
    latent = latent,
    sampler = frame(chain = rep(seq_len(control$chains), each = control$draws), result[statistics]),
    warmup_gradients = result$warmup_gradients,
    screen = screen
  )
  structure(
    c(sampled, plan$description),
    class = c(paste0(plan$description$kind, "_fit"), "lesliepva_fit")
  )
}

check_fit <- function(fit, kinds = names(describers), arg = rlang::caller_arg(fit)) {
  check_class(fit, paste0(kinds, "_fit"), paste0("fit_", kinds, "()", collapse = " or "), arg)
  if (!isTRUE(fit$format_version <= fit_format)) {
    problem <- "{.arg {arg}} is in format {fit$format_version}, newer than this version of lesliepva
     reads."
    abort("argument", problem, "Upgrade the package.")
  }
  fit
}

count_kinds <- c("leslie", "logistic")

n_draws <- function(fit) nrow(fit$latent)

variable_names <- function(fit) dimnames(fit$draws)[[3]]

# Draws by variables, public or latent.
draw_matrix <- function(fit, variables) {
  public <- variables %in% variable_names(fit)
  out <- fit$draws[,, variables[public], drop = FALSE]
  dim(out) <- c(n_draws(fit), sum(public))
  if (!all(public)) {
    out <- cbind(out, unname(fit$latent[, variables[!public], drop = FALSE]))
    out <- out[, order(c(which(public), which(!public))), drop = FALSE]
  }
  out
}

draw_vector <- function(fit, variable) as.vector(draw_matrix(fit, variable))
