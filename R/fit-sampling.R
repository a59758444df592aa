# Running the sampler until a fit converges. A job is a list of the `plan`, `control`, `seed`, the
# `room` for its draws and the engine's `handle`. The app polls one; scripts wait for it.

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
  # Which array of make_room() each recorded number goes to, if any.
  places <- ifelse(plan$public, 0L, ifelse(is.na(plan$columns), 2L, 1L))
  values <- sum(!is.na(plan$columns)) + length(plan$derived$columns)
  control$budget <- control$budget * gradients_a_minute(values, control)
  list(engine_model(plan), c(unclass(control), seed = seed), places)
}

# The fit's own arrays, which the engine fills in place so that the draws are held only once.
make_room <- function(plan, control) {
  variables <- c(plan$columns[plan$public], plan$derived$columns)
  hidden <- plan$columns[!plan$public & !is.na(plan$columns)]
  within_memory(list(
    draws = array(
      0,
      c(control$draws, control$chains, length(variables)),
      list(iteration = NULL, chain = NULL, variable = variables)
    ),
    latent = matrix(0, control$chains * control$draws, length(hidden), FALSE, list(NULL, hidden))
  ))
}

start_sampling <- function(plan, control, seed) {
  input <- sampling_input(plan, control, seed)
  room <- make_room(plan, control)
  handle <- start_job("sample", input, control$cores, room)
  list(plan = plan, control = control, seed = seed, room = room, handle = handle)
}

# Takes the `result` of a job, and gives either a finished fit or the job, running once more.
conclude_sampling <- function(job, result) {
  fit <- new_fit(job$plan, c(result, job$room), job$control, job$seed)
  remedy <- if (job$control$sampler != "prior") next_run(fit)
  if (is.null(remedy)) {
    job_stop(job$handle)
    return(fit)
  }
  if (is.null(remedy$longer)) {
    job_stop(job$handle)
    return(start_sampling(job$plan, remedy$control, job$seed))
  }
  raise_failure(job_lengthen(job$handle, remedy$longer))
  replace(job, "control", list(remedy$control))
}

sample_plan <- function(plan, control, seed) {
  job <- start_sampling(plan, control, seed)
  on.exit(job_stop(job$handle))
  repeat {
    outcome <- conclude_sampling(job, await_job(job$handle, "Sampling", plan$explain))
    if (inherits(outcome, "lesliepva_fit")) {
      return(outcome)
    }
    job <- outcome
  }
}

# NULL if the fit needs no more work, or may have none. Otherwise the `control` of the next run, and
# if the same chains are to go on, how many times `longer` they will be.
next_run <- function(fit) {
  control <- fit$control
  checks <- quick_checks(fit)
  failed <- setdiff(checks$check[!checks$pass], "E-BFMI")
  if (control$retries == 0 || length(failed) == 0) {
    return(NULL)
  }
  control$retries <- control$retries - 1L
  attr(control, "asked") <- fit$asked
  value <- named(checks$value, checks$check)
  # R-hat's excess over one falls as the ESS rises.
  short <- max(
    100 * (value[["R-hat"]] - 1),
    100 * control$chains / value[c("Bulk ESS", "Tail ESS")]
  )
  runs <- runs_left(fit)
  longer <- lengthening(control, fit$asked, short, runs)
  mistuned <- any(c("Divergences", "Tree-depth hits") %in% failed, are_apart(fit, short))
  if (!mistuned && longer > 1) {
    return(list(control = replace(control, "thin", control$thin * longer), longer = longer))
  }
  if (runs > 2 && worth_restarting(control, fit$asked, short)) {
    list(control = gentler_control(replace(control, "budget", budget_left(fit)), fit$asked))
  }
}

# How many times as long the chains should be, when they are `short` by this factor and the budget
# holds so many `runs`. A short run misjudges that, so the early rounds go on only a little.
lengthening <- function(control, asked, short, runs) {
  stride <- if (control$retries >= 2 && isTRUE(short < 6)) 3 else 6
  most <- if (is.null(asked$thin)) min(stride, 200 %/% control$thin, floor(runs) + 1) else 1
  as.integer(min(ceiling(1.3 * short), most, na.rm = TRUE))
}

# Chains that are far apart were tuned amiss. After a whole warm-up they are more likely just slow.
are_apart <- function(fit, short) isTRUE(short > if (fit$warmup < fit$control$warmup) 10 else 30)

recorded_values <- function(fit) dim(fit$draws)[3] + ncol(fit$latent)

# A gradient costs in proportion to the values that a draw records. A large model, or many chains,
# must still have enough for one run.
gradients_a_minute <- function(values, control) max(5e8 / values, 1e5 * control$chains)

budget_left <- function(fit) {
  spent <- spent_gradients(fit) / gradients_a_minute(recorded_values(fit), fit$control)
  max((fit$control[["budget"]] %||% Inf) - spent, 0)
}

# How many times over the draws could be made again within the budget.
runs_left <- function(fit) {
  allowed <- budget_left(fit) * gradients_a_minute(recorded_values(fit), fit$control)
  allowed / max(sum(fit$sampler$gradients), 1)
}

spent_gradients <- function(fit) sum(fit$sampler$gradients, fit$warmup_gradients)

# Each fresh start has a longer warm-up. Where three have failed, a fourth only doubles the wait.
worth_restarting <- function(control, asked, short) {
  control$warmup <= 3 * asked$warmup && (is.null(asked$adapt_delta) || isTRUE(short > 1))
}

gentler_control <- function(control, asked) {
  control$warmup <- control$warmup + if (control$settle) 0L else asked$warmup
  control$settle <- FALSE
  control$adapt_delta <- asked$adapt_delta %||% (1 - (1 - control$adapt_delta) / 2)
  control
}
