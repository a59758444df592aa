# The paths to every leaf of a nested list.
leaves <- function(x, path = integer()) {
  if (!is.list(x) || length(x) == 0) {
    list(path)
  } else {
    do.call(c, lapply(seq_along(x), function(i) leaves(x[[i]], c(path, i))))
  }
}

spoil <- function(x, path, value) {
  x[path[1]] <- list(if (length(path) == 1) value else spoil(x[[path[1]]], path[-1], value))
  x
}

# A bad number goes in among good ones; anything else replaces them.
plant <- function(poison, old) {
  among <- is.numeric(poison) && length(poison) == 1 && is.numeric(old) && length(old) > 1
  if (among) replace(old, sample(length(old), 1), poison) else poison
}

# The message of an error that is not one of the package's own refusals.
foreign_error <- function(poison, call, name) {
  arguments <- replace(call[-1], name, list(poison))
  result <- tryCatch(suppressWarnings(quietly(do.call(call[[1]], arguments))), error = identity)
  own <- inherits(result, "lesliepva_error") && !inherits(result, "lesliepva_error_engine")
  if (inherits(result, "error") && !own) {
    paste(name, "=", deparse1(poison), conditionMessage(result))
  }
}

test_that("whatever is spoiled in its input, the engine answers or raises an R error", {
  withr::local_seed(1)
  control <- mcmc_control(
    1,
    12,
    3,
    sampler = "nuts",
    adapt_delta = 0.8,
    thin = 1,
    max_treedepth = 3
  )
  sampling <- function(fit) {
    plan <- redescribe(fit)
    list("sample", sampling_input(plan, control, 1L), room = make_room(plan, control))
  }
  small <- quick(fit_leslie, few_counts, data.frame(year = 2002:2003, total = 1:2))
  records <- plan_of("resight", matrix(1, 2, 3), matrix(0, 2, 3))$spec
  scenario <- engine_scenario(as_scenario(
    small,
    years = 3,
    n = 9,
    catastrophes = catastrophe(0.5, 0.5),
    demographic = TRUE
  ))
  table <- engine_table(matrix(c(9, 1, 1, 1, 0.5, 0.5), 2, 6, byrow = TRUE))
  jobs <- list(
    sampling(small),
    sampling(haulout_fit()),
    sampling(hushed(quick(
      fit_leslie,
      frame(herd_counts, site = c("a", "b")),
      NULL,
      herd_model(),
      data = herd_sets(),
      demographic = TRUE,
      control = control
    ))),
    sampling(example("logistic")),
    sampling(quick(fit_resight, matrix(1, 2, 3), matrix(0, 2, 3))),
    list(
      "project",
      list(
        scenario,
        list(
          moments = TRUE,
          paths = 2L,
          weights = c(1, 1),
          thresholds = 5,
          ends = TRUE,
          rounded = TRUE
        )
      )
    ),
    list("growth", rate_input(as_population(small), TRUE)),
    list("eigen_draws", rate_input(as_population(small), TRUE)),
    list("eigen", list(2L, c(0, 0.5, 0, 0.9), c(0, 0, 1, 0))),
    list("root", list(2L, c(0, 0.5, 1, 0.9))),
    list("summarise", list(table, 0.5)),
    list("convergence", list(table, 2L)),
    list("slopes", table),
    list("resight_animals", list(records, table, 1L)),
    list("resight_records", list(records, table, 1L)),
    list("pointwise", list(law = list("negbin"), count = 1, mean = 2, spread = 0.5, seed = 1L))
  )
  poisons <- list(
    NA,
    NA_real_,
    NA_integer_,
    NaN,
    Inf,
    -Inf,
    -1,
    0L,
    0,
    1e300,
    .Machine$integer.max,
    numeric(),
    NULL,
    list(),
    "50% done %s %n",
    NA_character_,
    mean
  )
  refused <- 0
  for (job in jobs) {
    paths <- leaves(job[[2]])
    for (i in 1:100) {
      path <- sample(paths, 1)[[1]]
      poison <- plant(sample(poisons, 1)[[1]], job[[2]][[path]])
      result <- tryCatch(
        await_job(start_job(job[[1]], spoil(job[[2]], path, poison), 2, job$room), "Working"),
        lesliepva_error = function(e) NULL
      )
      refused <- refused + is.null(result)
    }
  }
  expect_gt(refused, 700)
  expect_refusal(engine("50% done %s %n", NULL), "engine", "50% done %s %n")
})

test_that("whatever is passed for an argument, a function answers or raises its own error", {
  poisons <- list(
    NA,
    NaN,
    Inf,
    -1,
    1e300,
    numeric(),
    "50% {x} %s",
    list(),
    data.frame(),
    c(1, NA),
    mean,
    matrix(NA, 2, 2),
    factor("a")
  )
  small <- quick(fit_leslie, few_counts, priors = few_priors())
  brief <- mcmc_control(1, 5, 5)
  calls <- list(
    list(fit_leslie, counts = few_counts, control = brief),
    list(fit_logistic, counts = few_counts[-3], control = brief),
    list(fit_resight, seen = matrix(1, 2, 3), young = matrix(0, 2, 3), control = brief),
    list(simulate_leslie, counts = 1:3),
    list(simulate_resight, animals = 3),
    list(fit_growth, counts = frame(year = 1:3, total = 5), control = brief),
    list(
      data_recaptures,
      histories = c("110", "101"),
      years = 1:3,
      survival = "s",
      detection = "p"
    ),
    list(data_recoveries, histories = c("110", "100"), years = 1:3, survival = "s", recovery = "r"),
    list(
      data_resights,
      seen = matrix(1, 2, 3),
      young = matrix(0, 2, 3),
      birth_year = 1,
      survival = "s",
      detection = "p",
      breeding = "b"
    ),
    list(data_young, data = frame(year = 1, parents = 2, young = 3), rate = "f"),
    list(data_fates, data = frame(year = 1, a = 2, b = 3), outcomes = c(a = "s")),
    list(data_composition, data = frame(year = 1, a = 2, b = 3)),
    list(data_harvest, data = frame(year = 1, a = 2), detection = "h"),
    list(data_rate, data = frame(year = 1, estimate = 1, se = 1), rate = "f"),
    list(forecast_counts, fit = small, n = 5),
    list(growth_drivers, fit = small),
    list(rate_random),
    list(mcmc_control),
    list(project_population, x = small, years = 2, n = 5),
    list(quasi_extinction, x = small, n = 5),
    list(harvest_for_risk, x = small, risk = 0.1, threshold = 50, years = 2, n = 5),
    list(red_list, fit = small, generation = 3, n = 5),
    list(
      harvest_options,
      fit = small,
      objective = ~ total > 1,
      options = data.frame(total = 1),
      n = 5
    ),
    list(harvest_control, rate = 0.1),
    list(
      action_for_risk,
      x = small,
      risk = 0.1,
      threshold = 50,
      years = 2,
      changes = list(phi = ~ phi + amount),
      n = 5
    ),
    list(growth_rate, x = small),
    list(abundance_trend, fit = small),
    list(vital_rates, fit = small),
    list(predictive_check, fit = small),
    list(potential_biological_removal, x = 10, cv = 0.1),
    list(two_stage),
    list(obs_haulout),
    list(prior_normal),
    list(prior_guess, best = 0.5, lower = 0.2, upper = 0.7),
    list(harvest_scaled, reference = 1),
    list(leslie_matrix, survival = 0.5, fecundity = 1, census = "pre"),
    list(fishery_matrix, natural = 0.2, fishing = 0.1),
    list(collapse_stages, x = matrix(1, 2, 2), groups = list(1:2)),
    list(shift_census, x = diag(2), survival = c(1, 1)),
    list(life_table_priors, estimates = c(a = 0.5), covariance = 0.01),
    list(flow_birth, from = "a", to = "b", rate = 1),
    list(read_counts, file = system.file("extdata", "grey_seal_counts.csv", package = "lesliepva"))
  )
  # Wording an error takes most of the time, so each message is worded once for each bad value.
  worded <- new.env()
  wording <- abort
  withr::defer(utils::assignInNamespace("abort", wording, "lesliepva"))
  brief_abort <- function(kind, problem, hint = NULL, env = parent.frame()) {
    key <- paste(c(problem, hint, worded$poison), collapse = " ")
    if (is.null(worded$keys[[key]])) {
      worded$keys[[key]] <- TRUE
      wording(kind, problem, hint, env)
    }
    stop(errorCondition(
      "As before.",
      class = c(paste0("lesliepva_error_", kind), "lesliepva_error")
    ))
  }
  utils::assignInNamespace("abort", brief_abort, "lesliepva")
  worded$keys <- list()
  try_poison <- function(i, call, name) {
    worded$poison <- i
    foreign_error(poisons[[i]], call, name)
  }
  foreign <- character()
  for (call in calls) {
    for (name in setdiff(names(formals(call[[1]])), "...")) {
      foreign <- c(foreign, unlist(lapply(seq_along(poisons), try_poison, call, name)))
    }
  }
  expect_identical(foreign, character())
})

test_that("fits work in forked children", {
  skip_on_os("windows")
  draws <- function(seed) quick(fit_leslie, few_counts, seed = seed)$draws
  expected <- lapply(1:2, draws)
  expect_identical(parallel::mclapply(1:2, draws, mc.cores = 2), expected)
})

test_that("the portable code gives the same draws and projections as the vector code", {
  skip_if_not_installed("callr")
  work <- function() {
    fit <- lesliepva::example_fit()
    list(
      asNamespace("lesliepva")$engine_instructions(),
      fit$draws,
      lesliepva::project_population(fit, seed = 1)$mean
    )
  }
  portable <- callr::r(work, env = c(callr::rcmd_safe_env(), LESLIEPVA_PORTABLE = "1"))
  expect_identical(portable[[1]], "portable")
  expect_identical(portable[-1], work()[-1])
})

test_that("Ctrl-C stops the chains, after a progress bar, and leaves R usable", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if_not(dir.exists("/proc/self/task"), "needs Linux's list of threads")
  log <- withr::local_tempfile()
  session <- function(counts) {
    threads <- function() length(list.files("/proc/self/task"))
    before <- threads()
    endless <- lesliepva::mcmc_control(64, warmup = 1e6, draws = 10)
    outcome <- tryCatch(lesliepva::fit_leslie(counts, control = endless), interrupt = function(i) {
      "interrupted"
    })
    # On a busy machine, a thread that has finished its work stays listed for a moment.
    for (i in 1:100) {
      Sys.sleep(0.1 * (threads() - before > 1))
    }
    list(outcome, threads() - before, lesliepva::diagnose(lesliepva::example_fit("logistic"))$ok)
  }
  process <- callr::r_bg(session, list(few_counts), stdout = log, stderr = "2>&1")
  withr::defer(process$kill())
  while (process$is_alive() && !any(grepl("Sampling", readLines(log, warn = FALSE)))) {
    Sys.sleep(0.05)
  }
  process$interrupt()
  process$wait(60000)
  result <- process$get_result()
  expect_identical(result[-2], list("interrupted", TRUE))
  expect_lte(result[[2]], 1) # cli keeps one timer thread
})

test_that("running out of memory is a classed error, and draws are held only once", {
  skip_on_cran()
  skip_if_not(Sys.info()[["sysname"]] == "Linux", "needs ulimit -v")
  session <- quote({
    library(lesliepva)
    counts <- data.frame(year = seq(1, 1000, 37), total = 100)
    fit <- function(draws) {
      control <- mcmc_control(2, 20, draws, thin = 1, max_treedepth = 1)
      priors <- leslie_priors(lambda = 1, initial = 90)
      fit_leslie(counts, NULL, exponential_growth(), priors, control = control, seed = 1)
    }
    outcome <- function(code) {
      class(tryCatch(suppressWarnings(suppressMessages(code)), error = identity))[1]
    }
    # 960 MB of draws do not fit under the cap; 400 MB do, but not twice over.
    cat(
      outcome(fit(6e4)),
      outcome(project_population(matrix(1), 1e4, initial = 1, n = 1e4, paths = 1e4)),
      outcome(fit(2.5e4))
    )
  })
  script <- saved(deparse(session))
  command <- paste(
    "ulimit -v 950000;",
    shQuote(file.path(R.home("bin"), "Rscript")),
    shQuote(script)
  )
  withr::local_envvar(
    MALLOC_ARENA_MAX = "1",
    OPENBLAS_NUM_THREADS = "1",
    R_LIBS = paste(.libPaths(), collapse = ":")
  )
  expect_identical(
    system(command, intern = TRUE, ignore.stderr = TRUE),
    "lesliepva_error_memory lesliepva_error_memory leslie_fit"
  )
})

test_that("an expression works up to the stated depth, and is refused beyond it", {
  nested <- function(depth) Reduce(function(x, i) call("*", x, 1), seq_len(depth), quote(g))
  model <- life_cycle(flow_birth("n", "n", nested(100)), vary = rate_constant())
  expect_gradient(plan_of("leslie", data.frame(year = 1:3, n = 5), model = model))
  for (rate in list(nested(101), nested(5000), paste0(strrep("(", 200), "g", strrep(")", 200)))) {
    expect_refusal(flow_birth("n", "n", rate), "limit", "100")
  }
})

test_that("derived seeds are pinned, so that no package's version can change a result", {
  expect_identical(derived_seeds(1L, 3), c(210450686L, 383723392L, 393597180L))
})
