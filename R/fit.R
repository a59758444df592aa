# What all three models share. A model's describe_*() function makes a plan; sampling it makes a
# fit.
#
# A fit holds the plan's description, and:
#   fitter    which fit_*() the user called, and `inputs`, its arguments as they were given
#   facts     what it knows of itself: see fit-facts.R
#   draws     iterations x chains x public variables
#   latent    draws x values that are fixed, imputed or otherwise not public
#   control   the sampler's settings; `asked` has them as given, for refits to settle afresh
#   sampler   a data frame with a row for each draw
#   screen    the engine's R-hat and ESS for each public variable
#   implied   the same for imputed values, and for abundances that are not among the draws
#   bfmi      each chain's E-BFMI
# Changing what these mean calls for a new `fit_format`, and a step in fit-migrate.R.

fit_format <- 3L

fit_kinds <- c("leslie", "logistic", "resight")

# The calling fitter's arguments that describe the model.
call_inputs <- function(fitter) {
  mget(setdiff(names(formals(fitter)), c("control", "seed", "by")), envir = parent.frame())
}

# The plan of a call to a fitter. It heeds only the data that were known by the census of `until`.
describe <- function(fitter, inputs, until = Inf) {
  inputs <- load_tables(inputs)
  # As text, so that a saved fit drags no environment with it.
  texts <- list(formula = formula_text, capacity = capacity_text)
  for (name in intersect(names(texts), names(Filter(Negate(is.null), inputs)))) {
    inputs[[name]] <- texts[[name]](inputs[[name]])
  }
  call <- general_call(fitter, inputs)
  plan <- get(paste0("describe_", call$fitter))(call$inputs, until)
  plan$description[c("fitter", "inputs")] <- list(fitter, inputs)
  plan
}

fit_call <- function(fitter, inputs, by, control, seed) {
  if (!is.null(by)) {
    return(fit_units(fitter, inputs, by, control, seed))
  }
  fit_plan(describe(fitter, inputs), control, seed)
}

# The same call, to the fitter that a preset stands for.
general_call <- function(fitter, inputs) {
  if (fitter == "growth") {
    return(list(fitter = "leslie", inputs = growth_arguments(inputs)))
  }
  list(fitter = fitter, inputs = inputs)
}

# A plan from a fitter's arguments, with its defaults for those left out.
plan_of <- function(kind, ...) {
  fitter <- get(paste0("fit_", kind))
  given <- as.list(match.call(fitter, as.call(c(quote(fit), list(...)))))[-1]
  describe(kind, with_defaults(given, fitter))
}

# The arguments of `fitter` that describe the model, in its order.
with_defaults <- function(given, fitter) {
  defaults <- formals(fitter)
  one <- function(name) if (name %in% names(given)) given[[name]] else eval(defaults[[name]])
  lapply(named(setdiff(names(defaults), c("control", "seed", "by"))), one)
}

new_plan <- function(kind, description, layout, notes) {
  shared <- list(
    kind = kind,
    priors = layout$priors,
    parameters = layout$parameters,
    defaults = layout$defaults,
    assumptions = c(notes, layout$notes)
  )
  list(
    description = c(shared, description),
    columns = layout$columns,
    public = layout$public,
    index = layout$index
  )
}

# The option is for the benchmark, which measures what each change of coordinates earns.
engine_model <- function(plan) {
  off <- if (plan$description$kind == "leslie") getOption("lesliepva.switched_off")
  named(
    list(c(plan$spec, if (length(off) > 0) list(switched_off = as.list(off)))),
    plan$description$kind
  )
}

# The density, gradient and recorded values at a position, for tests. Several positions, end to end,
# give a density for each.
probe_plan <- function(plan, position = numeric(), seed = 1L, warmup = 0L) {
  probe <- list(seed = seed, warmup = warmup, position = position)
  out <- engine("probe", list(engine_model(plan), probe), cores = 1)
  names(out$recorded) <- plan$columns
  out
}

fit_plan <- function(plan, control, seed) {
  control <- settle_control(control, plan)
  seed <- check_seed(seed)
  inform(plan$description$assumptions, "Assumed:")
  vet(sample_plan(plan, control, seed))
}

vet <- function(fit) {
  warn_unless_converged(fit)
  warn_of_misfit(fit)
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
  surveys <- spec$terms$surveys
  surveys$series <- lapply(surveys$series, replace, c("law", "ceiling"), list("normal", 0))
  surveys$partitions <- lapply(surveys$partitions, replace, "guided", FALSE)
  replace(spec, "terms", list(list(surveys = surveys, others = list())))
}

new_fit <- function(plan, result, control, seed) {
  statistics <- setdiff(names(result), c("draws", "latent", "warmup", "warmup_gradients", "bfmi"))
  sampled <- list(
    format_version = fit_format,
    package_version = unname(getNamespaceVersion("lesliepva")),
    control = structure(control, asked = NULL),
    asked = attr(control, "asked"),
    seed = seed,
    draws = result$draws,
    latent = result$latent,
    sampler = frame(chain = rep(seq_len(control$chains), each = control$draws), result[statistics]),
    warmup = result$warmup,
    warmup_gradients = result$warmup_gradients,
    bfmi = result$bfmi
  )
  fit <- structure(
    c(sampled, plan$description),
    class = c(paste0(plan$description$kind, "_fit"), "lesliepva_fit")
  )
  if (!is.null(plan$derived)) {
    fit$draws[,, plan$derived$columns] <- plan$derived$values(fit)
  }
  if (control$sampler != "prior") {
    fit$screen <- screen_variables(fit, variable_names(fit))
    fit$implied <- screen_variables(fit, implied_variables(fit))
  }
  fit
}

check_fit <- function(fit, kinds = fit_kinds, arg = rlang::caller_arg(fit)) {
  force(arg)
  if (is_units(fit)) {
    problem <- "{.arg {arg}} holds several populations, and this takes one."
    abort("argument", problem, "Pick one, as in {.code {arg}[[1]]}. See {.code ?populations}.")
  }
  makers <- paste0("fit_", c(if ("leslie" %in% kinds) "growth", kinds), "()", collapse = " or ")
  check_class(fit, paste0(kinds, "_fit"), makers, arg)
  if (!isTRUE(fit$format_version <= fit_format)) {
    problem <- "{.arg {arg}} is in format {fit$format_version}, newer than this version of lesliepva
     reads."
    abort("argument", problem, "Upgrade the package.")
  }
  migrate_fit(fit)
}

count_kinds <- c("leslie", "logistic")

n_draws <- function(fit) nrow(fit$latent)

variable_names <- function(fit) dimnames(fit$draws)[[3]]

# Draws by variables, public or latent.
draw_matrix <- function(fit, variables) {
  public <- variables %in% variable_names(fit)
  within_memory({
    out <- fit$draws[,, variables[public], drop = FALSE]
    dim(out) <- c(n_draws(fit), sum(public))
    if (!all(public)) {
      out <- cbind(out, unname(fit$latent[, variables[!public], drop = FALSE]))
      out <- out[, order(c(which(public), which(!public))), drop = FALSE]
    }
    out
  })
}

# The same for some draws, taken a few variables at a time so that the rest are never all copied.
draw_rows <- function(fit, variables, rows) {
  some <- function(batch) draw_matrix(fit, batch)[rows, , drop = FALSE]
  do.call(
    cbind,
    c(list(matrix(0, length(rows), 0)), unname(lapply(variable_batches(fit, variables), some)))
  )
}

variable_batches <- function(fit, variables) {
  split(variables, seq_along(variables) %/% max(2e6 %/% n_draws(fit), 2))
}

draw_vector <- function(fit, variable) as.vector(draw_matrix(fit, variable))
