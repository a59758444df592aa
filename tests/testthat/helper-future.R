# A fit's future in plain R, from its draws and the manual's equations alone. Its covariate, if it
# has one, is `snow`, and a declared hunt is a factor of survival.

# Each future's draw of a variable, or `otherwise` if the fit has none.
plain_draws <- function(fit, n) {
  draws <- cbind(unclass(posterior::as_draws_matrix(fit)), fit$latent)
  rows <- rep_len(seq_len(nrow(draws)), n)
  function(name, otherwise = 0) {
    if (name %in% colnames(draws)) unname(draws[rows, name]) else rep_len(otherwise, n)
  }
}

# A rate's predictor, without its noise, at `ratio` times the capacity's own shift.
plain_predictor <- function(fit, x, rate, size, snow) {
  at <- function(suffix) x(paste0(rate, "_", suffix))
  form <- fit$model$vary[[rate]]$growth
  effect <- at("effect[snow]") * snow
  if (is.null(form)) {
    centre <- if (fit$rate_links[[rate]]$link == "logit") {
      stats::qlogis(at("mean"))
    } else {
      log(at("mean"))
    }
    crowding <- at("density") + at("interaction[snow]") * snow
    return(centre + effect - crowding * (size / x(paste0(".usual_", rate), 1) - 1))
  }
  effect +
    switch(
      form,
      constant = x("r"),
      ricker = x("r") * (1 - size / x("K")),
      average = x("growth") -
        x("b") * ((size * x("psi", 1) / x(".usual"))^x("theta") - 1) / x("theta")
    )
}

# One year, from futures by stages. `take()` harvests, and `count()` turns means into animals.
plain_step <- function(model, now, rates, crowding, take, whole = FALSE, survival = NULL) {
  factor <- switch(model$density$form, none = 1, ricker = exp(-crowding), 1 / (1 + crowding))
  parents <- if (model$harvest_timing == "before") take(now) else now
  exposed <- if (model$harvest_timing == "between") take(now) else parents
  survivors <- born <- 0 * now
  for (flow in model$flows) {
    rate <- eval(flow$rate, rates)
    if (!is.null(survival)) {
      kept <- pmin(rate, survival)
      survivors[, 1] <- stats::rbinom(nrow(now), exposed[, 1], kept)
      rate <- rate - kept
    }
    if (flow$kind == "survival") {
      from <- exposed[, flow$from]
      survivors[, flow$to] <- survivors[, flow$to] +
        if (whole) stats::rbinom(nrow(now), from, rate) else from * rate
    } else {
      born[, flow$to] <- born[, flow$to] +
        rate * if (flow$kind == "birth") factor * parents[, flow$from] else 1
    }
  }
  grown <- survivors + if (whole) stats::rpois(length(born), born) else born
  list(
    survivors = survivors,
    grown = grown,
    later = if (model$harvest_timing == "after") take(grown) else grown
  )
}

# Futures by years (the present first) by stages, with the `grown` and `survivors` of each step.
# `quota` is of the total; with NULL a fitted year's shares are taken. `change(rates, year)` acts.
# nolint start: cyclocomp_linter. The whole model in one loop is the point of it.
plain_futures <- function(
  fit,
  years,
  quota = NULL,
  n = 6000,
  change = function(rates, year) rates
) {
  withr::local_seed(1)
  x <- plain_draws(fit, n)
  model <- fit$model
  last <- max(fit$years)
  past <- utils::head(fit$years, -1)
  weather <- fit$inputs$covariates
  scaled <- function(year) {
    fitted <- weather$snow[weather$year %in% fit$rate_years]
    if (is.null(weather)) {
      0
    } else {
      (weather$snow[match(year, weather$year)] - mean(fitted)) / stats::sd(fitted)
    }
  }
  in_year <- function(name, year) {
    by_year <- vapply(past, function(one) x(sprintf("%s[%d]", name, one), x(name)), numeric(n))
    by_year[cbind(seq_len(n), match(year, past))]
  }
  shift <- function(year) {
    x(sprintf(".capacity[%d]", year)) + x("capacity_effect[snow]") * scaled(year)
  }
  random <- names(Filter(function(vary) vary$random, model$vary))
  known <- if (last %in% fit$rate_years && inherits(fit$inputs$data, "lesliepva_data")) "f"
  link <- function(rate) if (fit$rate_links[[rate]]$link == "logit") stats::qlogis else log
  noise <- lapply(stats::setNames(nm = random), function(rate) {
    year <- last - !rate %in% known
    size <- x(sprintf("total[%d]", year)) / exp(shift(year))
    link(rate)(x(sprintf("%s[%d]", rate, year))) - plain_predictor(fit, x, rate, size, scaled(year))
  })
  now <- vapply(model$stages, function(stage) x(sprintf("%s[%d]", stage, last)), numeric(n))
  now <- if (fit$demographic) floor(now + stats::runif(length(now))) else now
  level <- x(sprintf(".capacity[%d]", last))
  out <- list(sizes = array(now, c(n, length(model$stages), years + 1)))
  out$grown <- out$survivors <- out$sizes
  for (t in seq_len(years)) {
    like <- sample(past, n, TRUE)
    snow <- scaled(if ((last + t - 1) %in% weather$year) last + t - 1 else like)
    size <- rowSums(now) / exp(level + x("capacity_effect[snow]") * snow)
    shocks <- plain_shocks(model, x, random, n)
    for (rate in setdiff(random, if (t == 1) known)) {
      kept <- if (isTRUE(model$vary[[rate]]$walk)) 1 else x(paste0(rate, "_ar"))
      noise[[rate]] <- kept *
        noise[[rate]] +
        x(paste0(rate, "_sd")) * shocks[[rate]] * ifelse(kept == 1, 1, sqrt(1 - kept^2))
    }
    rates <- lapply(stats::setNames(nm = model$rates), function(rate) {
      if (model$vary[[rate]]$kind != "linked") {
        return(in_year(rate, like))
      }
      predictor <- plain_predictor(fit, x, rate, size, snow) +
        if (rate %in% random) noise[[rate]] else 0
      if (fit$rate_links[[rate]]$link == "logit") stats::plogis(predictor) else exp(predictor)
    })
    share <- in_year(".share_total", like)
    if (!is.null(model[["hunt"]]) && !is.null(quota)) {
      rates[model$hunt$rates] <- 0
      model$harvest_timing <- "between"
    }
    take <- function(animals) {
      left <- animals *
        (1 - if (is.null(quota)) share else pmin(quota / pmax(rowSums(animals), 1e-9), 1))
      if (fit$demographic) floor(left + stats::runif(length(left))) else left
    }
    crowding <- x("rho", unlist(fit$priors$rho$args)) * size / model$density$scale
    step <- plain_step(
      model,
      now,
      change(rates, last + t - 1),
      crowding,
      take,
      fit$demographic,
      model[["survival"]]
    )
    now <- out$sizes[,, t + 1] <- step$later
    out$grown[,, t] <- step$grown
    out$survivors[,, t] <- step$survivors
    level <- level + x("capacity_trend") + x("capacity_sd") * stats::rnorm(n)
  }
  c(out, list(totals = apply(out$sizes, 3, rowSums), x = x))
}
# nolint end

plain_shocks <- function(model, x, random, n) {
  shocks <- lapply(model$vary[random], function(vary) {
    if (isTRUE(vary$heavy_tails)) stats::rt(n, 4) else stats::rnorm(n)
  })
  for (pair in model[["correlated"]]) {
    r <- x(paste("cor", pair[1], pair[2], sep = "_"))
    shocks[[pair[2]]] <- r * shocks[[pair[1]]] + sqrt(1 - r^2) * shocks[[pair[2]]]
  }
  shocks
}

# Between them these use every argument of the fitters that describes the model or its data.
future_fits <- function() {
  year <- 2001:2012
  total <- c(520, 480, 530, 470, 450, 490, 420, 440, 380, 400, 350, 370)
  counts <- data.frame(year, total, cv = 0.08)
  harvest <- data.frame(year = c(2001:2005, 2008:2011), total = c(30, 50, 20))
  snow <- data.frame(year = 2001:2013, snow = c(3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 9, 0))
  sited <- rbind(
    cbind(transform(counts, total = 0.8 * total), site = "a"),
    cbind(transform(counts, total = 0.2 * total), site = "b")
  )
  broods <- data_young(data.frame(year, parents = 200, young = c(rep(c(55, 70), 5), 60, 10)), "f")
  collars <- data_fates(
    data.frame(year = year[-12], shot = 12, died = 10, lived = 78),
    c(shot = "h", lived = "(1 - h) * s")
  )
  hunted <- life_cycle(
    flow_survival("a", "a", ~ (1 - h) * s),
    flow_birth("a", "a", "f"),
    vary = list(h = rate_constant(), s = rate_constant())
  )
  stages <- data.frame(year, pup = 0.2 * total, nonpup = 0.8 * total, cv = 0.08)
  varied <- list(
    kappa = rate_covariates(~snow, TRUE, density = "total", interaction = TRUE),
    delta = rate_constant(),
    phi = rate_random(walk = TRUE)
  )
  growth <- function(...) hushed(quick(fit_growth, ...))
  leslie <- function(...) hushed(quick(fit_leslie, ...))
  list(
    "the defaults, with a harvest that has gaps" = growth(counts, harvest),
    "a form, covariates and a harvest before growth" = growth(
      counts,
      harvest,
      snow,
      "ricker",
      harvest_timing = "before",
      missing_harvest = "zero"
    ),
    "a capacity that walks and follows a covariate" = growth(
      counts,
      NULL,
      snow,
      capacity = list("walk", "trend", ~snow)
    ),
    "detection, sites and years" = growth(sited, harvest, detection = 0.5, years = 2001:2013),
    "indices with an estimated error" = growth(sited, sites = "indices", error = "estimated"),
    "chance, in a model of growth" = growth(
      transform(counts, total = total / 10),
      form = "constant",
      demographic = TRUE,
      survival = 0.8
    ),
    "counts before the harvest" = growth(counts, harvest, count_timing = "before_harvest"),
    "a life cycle, with correlated rates" = leslie(
      stages,
      harvest,
      two_stage("between", correlated = c("kappa", "phi"))
    ),
    "yearly rates, with data on one" = leslie(
      stages,
      harvest,
      two_stage(density = density_beverton_holt()),
      few_priors(),
      rate_data = data.frame(rate = "phi", year = 2005, estimate = 0.3, se = 0.02)
    ),
    "a regulated rate and a random walk" = leslie(
      stages,
      model = two_stage(density = NULL, vary = varied),
      covariates = snow
    ),
    "broods in the last year, and chance" = leslie(
      counts,
      model = small_model(density = density_ricker()),
      data = broods,
      observation = obs_poisson(),
      demographic = TRUE
    ),
    "totals alone, whose rates share their years" = leslie(counts, harvest),
    "a declared hunt" = leslie(counts, model = hunted, data = collars, hunt = "h")
  )
}
