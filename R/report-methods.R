# The report's Methods, written from the fit's fields in the terms of a paper.

# By the words with which the text cites them.
method_sources <- c(
  "Besbeas et al. 2002" = "Besbeas P, Freeman SN, Morgan BJT, Catchpole EA (2002) Integrating
    mark-recapture-recovery and census data to estimate animal abundance and demographic parameters.
    Biometrics 58: 540-547.",
  "Caswell 2001" = "Caswell H (2001) Matrix Population Models, 2nd edition. Sinauer.",
  "de Valpine and Hastings 2002" = "de Valpine P, Hastings A (2002) Fitting population models
    incorporating process noise and observation error. Ecological Monographs 72: 57-76.",
  "Gelman et al. 1996" = "Gelman A, Meng X-L, Stern H (1996) Posterior predictive assessment of
    model fitness via realized discrepancies. Statistica Sinica 6: 733-807.",
  "Hoffman and Gelman 2014" = "Hoffman MD, Gelman A (2014) The No-U-Turn sampler: adaptively
    setting path lengths in Hamiltonian Monte Carlo. Journal of Machine Learning Research 15:
    1593-1623.",
  "IUCN 2012" = "IUCN (2012) IUCN Red List Categories and Criteria: Version 3.1, 2nd edition.",
  "Morris and Doak 2002" = "Morris WF, Doak DF (2002) Quantitative Conservation Biology: Theory and
    Practice of Population Viability Analysis. Sinauer.",
  "Punt et al. 2016" = "Punt AE, Butterworth DS, de Moor CL, De Oliveira JAA, Haddon M (2016)
    Management strategy evaluation: best practices. Fish and Fisheries 17: 303-334.",
  "Vehtari et al. 2021" = "Vehtari A, Gelman A, Simpson D, Carpenter B, B\u00fcrkner P-C (2021)
    Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of
    MCMC. Bayesian Analysis 16: 667-718."
)

# `decisions` are the names of write_report()'s arguments that were given results.
report_methods <- function(fit, outlook, decisions) {
  cited <- character()
  cite <- function(source) {
    cited <<- union(cited, source)
    sprintf("(%s)", source)
  }
  paragraphs <- list(
    switch(fit$kind, leslie = c(process_methods(fit, cite), data_methods(fit)), other_methods(fit)),
    sampling_methods(fit, cite),
    if (!is.null(outlook)) c(future_methods(outlook, cite), decision_methods(decisions, cite))
  )
  list(
    lapply(Filter(length, paragraphs), function(text) html_text(paste(text, collapse = " "))),
    html_heading("References"),
    html_list(gsub("\\s+", " ", method_sources[names(method_sources) %in% cited]))
  )
}

other_methods <- function(fit) {
  if (fit$kind == "logistic") {
    sprintf(
      "We fitted a logistic growth curve to %s from %s, with lognormal observation error and no %s",
      count_text(nrow(fit$observations), "count"),
      years_text(fit$years),
      "process error. Appendix B has its equations."
    )
  } else {
    sprintf(
      "We fitted a mark-resight model to the histories of %s. %s",
      count_text(nrow(fit$animals), "animal"),
      "It estimates lifetime, age at first birth and detection probability (Appendix B)."
    )
  }
}

growth_names <- c(
  average = "was averaged over density-independent, Gompertz, Ricker and theta-logistic forms",
  constant = "was density-independent",
  gompertz = "had Gompertz density dependence",
  ricker = "had Ricker density dependence",
  beverton_holt = "had Beverton-Holt density dependence",
  theta_logistic = "had theta-logistic density dependence"
)

process_methods <- function(fit, cite) {
  model <- fit$model
  if (!has_life_cycle(fit)) {
    return(sprintf(
      "We estimated vital rates for %s, with no model of abundance.",
      years_text(fit$years)
    ))
  }
  form <- growth_form(model)
  kind <- if (length(fit[["data_sets"]]) > 0) {
    paste("integrated population model", cite("Besbeas et al. 2002"))
  } else {
    paste("state-space model", cite("de Valpine and Hastings 2002"))
  }
  c(
    sprintf("We fitted a Bayesian %s in yearly steps over %s.", kind, years_text(fit$years)),
    if (is.null(form)) {
      sprintf(
        "The population followed a projection matrix %s with %s: %s.",
        cite("Caswell 2001"),
        count_text(length(model$stages), "stage"),
        and_text(model$stages, 12)
      )
    } else {
      sprintf("The population was unstructured, and its growth %s.", growth_names[[form]])
    },
    if (is.null(form) && model$density$form != "none") "Births were density-dependent.",
    rate_methods(fit),
    if (capacity_moves(model)) sprintf("The carrying capacity %s.", capacity_words(model$capacity)),
    sprintf(
      "In the fit, demographic stochasticity was %s.",
      if (isTRUE(fit[["demographic"]])) "included" else "not modelled separately"
    )
  )
}

rate_methods <- function(fit) {
  ways <- fit$model$vary
  of <- function(holds, template) {
    rates <- names(Filter(holds, ways))
    labels <- vapply(rates, function(rate) tolower(rate_meaning(fit, rate)), "")
    if (length(rates) > 0) sprintf(template, and_text(unique(labels), 8))
  }
  varies <- function(way) way$kind == "yearly" || isTRUE(way[["random"]])
  driven <- function(way) !is.null(way[["formula"]])
  c(
    of(varies, "Environmental stochasticity (process error) acted on %s."),
    if (!is.null(fit$model[["shared"]])) "Their yearly deviations were perfectly correlated.",
    of(function(way) isTRUE(way[["autocorrelated"]]), "It was autocorrelated for %s."),
    of(function(way) isTRUE(way[["walk"]]), "It accumulated as a random walk for %s."),
    of(driven, "Covariates acted on %s (Appendix B)."),
    of(
      function(way) !is.null(way[["density"]]) && is.null(way[["growth"]]),
      "Density acted on %s."
    ),
    of(function(way) way$kind == "constant", "We held %s constant over the years.")
  )
}

data_methods <- function(fit) {
  counts <- fit$observations
  seen <- c(
    all = "a detection probability of one",
    share = "a detection probability that was given or had a prior",
    unknown = "an unknown scale, as an index"
  )
  sites <- unique(unlist(lapply(fit[["partitions"]], `[[`, "sites")))
  c(
    if (nrow(counts) > 0) {
      sprintf(
        "The %s had %s observation error, and %s.",
        count_text(nrow(counts), "count"),
        law_names[[fit$observation$law]],
        seen[[fit$facts$detection]]
      )
    },
    if (length(fit[["indices"]]) > 0) {
      "They were several indices of one population, each with its own scale (Appendices B and C)."
    },
    if (length(sites) > 0) {
      sprintf("Each of %s held a share of the population.", count_text(length(sites), "site"))
    },
    if (length(fit[["data_sets"]]) > 0) {
      sprintf("The likelihood included data on %s.", and_text(names(fit$data_sets), Inf))
    },
    if (!is.null(fit[["harvest"]])) {
      sprintf("The recorded harvest was removed %s.", harvest_moments[[fit$model$harvest_timing]])
    },
    missing_harvest_note(fit$facts)
  )
}

sampling_methods <- function(fit, cite) {
  control <- fit$control
  checks <- diagnose(fit)$checks
  value <- named(checks$value, checks$check)
  sampler <- if (control$sampler == "nuts") {
    paste("the No-U-Turn sampler", cite("Hoffman and Gelman 2014"))
  } else {
    "adaptive Metropolis sampling"
  }
  c(
    "The priors are in Appendix C.",
    sprintf(
      "We drew from the posterior by %s in the R package lesliepva %s, keeping %s of %s draws.",
      sampler,
      fit$package_version,
      count_text(control$chains, "chain"),
      number_text(control$draws)
    ),
    sprintf(
      "The largest R-hat was %s and the smallest bulk effective sample size %s %s; the fit %s.",
      number_text(value[["R-hat"]], 4),
      number_text(value[["Bulk ESS"]], 3),
      cite("Vehtari et al. 2021"),
      if (all(checks$pass)) "passed all convergence checks" else "had NOT converged"
    ),
    sprintf("We judged its fit by posterior predictive checks %s.", cite("Gelman et al. 1996")),
    "Estimates are posterior medians with 95% credible intervals."
  )
}

future_methods <- function(outlook, cite) {
  scenario <- outlook$future$scenario
  c(
    sprintf(
      "For the population viability analysis %s we simulated %s trajectories over %s, %s",
      cite("Morris and Doak 2002"),
      number_text(scenario$n),
      count_text(outlook$settings$years, "year"),
      if (identical(scenario$rates, "pooled")) {
        "with each year's rates drawn from those of all years and posterior draws together."
      } else {
        "each from a draw of the posterior, so that parameter uncertainty is included."
      }
    ),
    sprintf("%s.", scenario_notes(scenario)),
    sprintf(
      "Quasi-extinction risk is the share that fell to %s %s or fewer in any year.",
      number_text(outlook$threshold[1], 7),
      animals_word(scenario$population)
    ),
    if (!is.null(outlook$advice)) {
      sprintf(
        "The advice is the largest fixed quota with a risk of at most %s.",
        percent_text(outlook$risk)
      )
    }
  )
}

decision_methods <- function(decisions, cite) {
  c(
    if ("options" %in% decisions) {
      "Each harvest option was scored by the share of trajectories that met the whole objective."
    },
    if ("rule" %in% decisions) {
      sprintf(
        "The harvest control rule was tuned by management strategy evaluation %s, %s",
        cite("Punt et al. 2016"),
        "in which it saw only simulated surveys."
      )
    },
    if ("red_list" %in% decisions) {
      sprintf("The Red List criteria %s were applied to each posterior draw.", cite("IUCN 2012"))
    },
    if (any(c("actions", "needed") %in% decisions)) {
      "Actions altered future years only, and were compared on common random numbers."
    }
  )
}
