# Runs many fits, through the future package if the user has set a plan.
#
# A task is a list of `work`, the name of a function in this package, and its `arguments`. Each
# carries its own seed, so results do not depend on where or when it runs. The result of a task that
# fails is its error.

run_batch <- function(tasks, folder = NULL) {
  files <- batch_files(tasks, folder)
  results <- named(lapply(seq_along(tasks), function(i) read_finished(files[i])), names(tasks))
  waiting <- which(vapply(results, is.null, TRUE))
  bar <- cli::cli_progress_bar("Fitting", total = length(waiting), auto_terminate = FALSE)
  keep <- function(i, result) {
    results[[i]] <<- result
    if (!is.null(folder) && !is_failure(result)) {
      # Renaming is atomic, so an interrupt never leaves half a result.
      saveRDS(result, paste0(files[i], ".partial"), compress = FALSE)
      file.rename(paste0(files[i], ".partial"), files[i])
    }
    if (!isTRUE(getOption("knitr.in.progress"))) cli::cli_progress_update(id = bar)
  }
  if (has_workers()) {
    run_on_workers(tasks, waiting, keep)
  } else {
    lapply(waiting, function(i) keep(i, run_task(tasks[[i]])))
  }
  failed <- Filter(is_failure, results)
  if (length(failed) > 0) {
    warn(
      "batch",
      "{length(failed)} of {length(tasks)} fits failed, first {.val {names(failed)[1]}}: {conditionMessage(failed[[1]])}"
    )
  }
  results
}

is_failure <- function(result) inherits(result, "error")

has_workers <- function() isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")

# A result's file is named for all that decides it, so a changed task is never mistaken for done.
batch_files <- function(tasks, folder) {
  if (is.null(folder)) {
    return(rep(NA, length(tasks)))
  }
  dir.create(check_string(folder), recursive = TRUE, showWarnings = FALSE)
  if (!dir.exists(folder) || file.access(folder, 2) != 0) {
    abort("file", "{.arg folder}, {.file {folder}}, cannot be written to.")
  }
  key <- function(task) {
    task$arguments$control$cores <- NULL
    # Version 2 of the format does not record how R happens to store a vector.
    rlang::hash(serialize(list(task, getNamespaceVersion("lesliepva")), NULL, version = 2))
  }
  file.path(folder, paste0(vapply(tasks, key, ""), ".rds"))
}

read_finished <- function(file) {
  if (!is.na(file) && file.exists(file)) tryCatch(readRDS(file), error = function(e) NULL)
}

run_task <- function(task, cores = NULL) {
  if (!is.null(cores)) {
    rlang::local_options(lesliepva.cores = cores)
  }
  bare_error <- function(e) {
    structure(
      list(message = conditionMessage(e), call = NULL),
      class = setdiff(class(e), "rlang_error")
    )
  }
  work <- get(task$work, asNamespace("lesliepva"))
  tryCatch(suppressWarnings(suppressMessages(do.call(work, task$arguments))), error = bare_error)
}

# The fit of a task. Its chains keep to the cores allowed where it runs.
fit_task <- function(kind, inputs, control, seed) {
  plan <- describe(kind, inputs)
  control <- settle_control(control, plan)
  fit <- sample_plan(plan, replace(control, "cores", min(control$cores, default_cores())), seed)
  fit$control <- control
  fit
}

launch <- function(task) {
  job <- quote(asNamespace("lesliepva")$run_task(task, cores = 1))
  tryCatch(
    future::future(job, substitute = FALSE, globals = list(task = task), seed = NULL),
    error = identity
  )
}

is_settled <- function(job) {
  is_failure(job) || tryCatch(future::resolved(job), error = function(e) TRUE)
}

collect <- function(job) {
  if (is_failure(job)) job else tryCatch(suppressWarnings(future::value(job)), error = identity)
}

# When a worker dies, the other running tasks are collected and the plan is started afresh. The lost
# task gets one more try.
run_on_workers <- function(tasks, waiting, keep) {
  running <- list()
  lost <- integer()
  broken <- FALSE
  while (length(waiting) + length(running) > 0) {
    if (broken && length(running) == 0) {
      restart_workers()
      broken <- FALSE
    }
    while (!broken && length(waiting) > 0 && length(running) < min(future::nbrOfWorkers(), 100)) {
      running[[as.character(waiting[1])]] <- launch(tasks[[waiting[1]]])
      waiting <- waiting[-1]
    }
    settled <- names(Filter(is_settled, running))
    for (i in as.integer(settled)) {
      result <- collect(running[[as.character(i)]])
      died <- is_failure(result) && !inherits(result, "lesliepva_error")
      broken <- broken || died
      if (died && !i %in% lost) {
        lost <- c(lost, i)
        waiting <- c(waiting, i)
      } else {
        keep(i, result)
      }
    }
    running[settled] <- NULL
    Sys.sleep(0.005)
  }
  if (broken) restart_workers()
}

restart_workers <- function() {
  plan <- future::plan("list")
  try(suppressWarnings(future::plan(future::sequential)), silent = TRUE)
  try(future::plan(plan), silent = TRUE)
}
