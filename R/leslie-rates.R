# The parameters behind each vital rate.

# Rates that are survival probabilities, or that data observe as chances.
probability_rates <- function(model, parts) {
  in_survival <- lapply(flows_of(model$flows, "survival"), function(flow) plain_rates(flow$rate))
  unique(c(unlist(in_survival), model$probabilities, chance_rates(parts)))
}

# A birth flow often holds the young's survival too, and nothing in the model says which rate it is.
doubtful_probabilities <- function(model, working, probabilities, priors) {
  factors <- lapply(flows_of(model$flows, "birth"), function(flow) unique(plain_rates(flow$rate)))
  open <- setdiff(unlist(factors[lengths(factors) > 1]), probabilities)
  given <- vapply(open, function(rate) !is.null(given_prior(priors, rate_keys(rate))), TRUE)
  open <- Filter(function(rate) working[[rate]]$upper > 1, open[!given])
  likely <- grep(
    paste0(
      "^(s|p|g|phi|kappa|delta|alpha|gamma|psi)[._]?(\\d+|[a-z]|juv|ad|pup|calf)?$",
      "|surv|prob|preg|share"
    ),
    tolower(open)
  )
  if (length(open) > 0) {
    named_so <- length(likely) > 0
    open <- if (named_so) open[likely] else open
    note <- sprintf(
      paste(
        "%s may pass 1, as births can. A survival or a share belongs",
        "in life_cycle(probabilities = %s)."
      ),
      toString(open),
      deparse1(open)
    )
    if (named_so) caution("prior", note) else note
  }
}

rate_keys <- function(rate) c(paste0(rate, "_mean"), rate)

settle_variation <- function(model, priors, covariates) {
  settle <- function(rate) {
    prior <- priors[[rate]]
    if (is.null(prior) || is_guess(prior)) {
      return(rate_random())
    }
    if (is_proper(prior)) rate_yearly() else rate_constant()
  }
  lapply(named(model$rates), function(rate) {
    vary <- model$vary[[rate]] %||% settle(rate)
    replace(vary, "formula", list(without_dot(vary$formula, covariates)))
  })
}

# Gives the `parameters` of one rate. One that varies on a link scale also has its `link`, the name
# of its `centre`, its covariates and any `regulation`. `setting` holds the model's `years` with a
# step, its `covariates`, the guessed `sizes`, the `working` priors and the `probabilities`.
describe_rate <- function(rate, model, priors, setting) {
  vary <- model$vary[[rate]]
  label <- rate_label(model, rate)
  default <- setting$working[[rate]]
  probability <- rate %in% setting$probabilities
  range <- if (probability) "unit" else "positive"
  if (vary$kind != "linked") {
    columns <- if (vary$kind == "yearly") indexed(rate, setting$years) else rate
    start <- c(prior_median(default), 0.2)
    return(list(parameters = list(parameter(rate, range, default, rate, columns, label, start))))
  }
  prior <- given_prior(priors, rate_keys(rate)) %||% default
  link <- if (any(probability, !is_fixed(prior) & prior$upper <= 1)) "logit" else "log"
  yearly <- covariate_links(vary$formula, setting)
  extra <- function(suffix, range, default, words, ...) {
    parameter(paste0(rate, "_", suffix), range, default, label = paste0(label, ": ", words), ...)
  }
  by_covariate <- function(suffix, words) {
    columns <- indexed(paste0(rate, "_", suffix), colnames(yearly$design))
    if (length(columns) > 0) extra(suffix, "real", prior_normal(0, 0.5), words, columns = columns)
  }
  core <- if (is.null(vary$growth)) {
    regulated <- describe_regulation(rate, model, setting, extra)
    centre <- extra("mean", range, default, "centre", keys = rate_keys(rate))
    c(
      list(centre = centre$name, parameters = c(list(centre), regulated$parameters)),
      regulated[c("regulation", "notes")]
    )
  } else {
    describe_growth_form(vary, setting)
  }
  innovation <- if (isTRUE(vary$heavy_tails)) student_prior() else prior_normal()
  parameters <- list(
    by_covariate("effect", "effect"),
    if (isTRUE(vary$interaction)) by_covariate("interaction", "change in density dependence"),
    if (vary$random) {
      extra("sd", "positive", scatter_prior(link, isTRUE(vary$walk)), "SD between years")
    },
    if (vary$autocorrelated) {
      usual <- if (identical(vary$growth, "average")) c(0.2, 0.25) else c(0, 0.4)
      extra("ar", "correlation", prior_normal(usual[1], usual[2], -1, 1), "autocorrelation")
    },
    if (all(vary$random, leading_rate(rate, model) == rate)) {
      internal_parameter(paste0(rate, "_noise"), innovation, rep(NA, length(setting$years)))
    }
  )
  core$parameters <- c(core$parameters, Filter(Negate(is.null), parameters))
  c(core[!is.na(names(core))], list(link = link), yearly)
}

engine_rate <- function(rate, vary, described, model, index) {
  if (vary$kind != "linked") {
    return(named(list(index[[rate]]), vary$kind))
  }
  # A part that the rate lacks points to the fixed zero.
  at <- function(suffix) index[[intersect(c(paste0(rate, "_", suffix), ".zero"), names(index))[1]]]
  covariates <- function(suffix) engine_covariates(described, paste0(rate, "_", suffix), index)
  regulation <- described$regulation
  if (!is.null(regulation)) {
    regulation <- c(
      list(
        curve = regulation$curve,
        members = stage_weights(vary$density, model),
        interactions = covariates("interaction")
      ),
      lapply(regulation[c("strength", "shape", "capacity", "detection")], function(name) {
        index[[name]]
      })
    )
  }
  list(
    linked = list(
      centre = index[[described$centre]],
      centre_linked = !is.null(vary$growth),
      link = described$link,
      covariates = covariates("effect"),
      regulation = regulation,
      noise = if (vary$random) {
        list(
          sd = at("sd"),
          correlation = at("ar"),
          innovations = index[[paste0(leading_rate(rate, model), "_noise")]],
          walk = isTRUE(vary$walk)
        )
      }
    )
  )
}

# A rate that varies about a fixed centre needs that centre inside its range.
check_centres <- function(rates, priors) {
  for (rate in names(Filter(function(r) !is.null(r$link), rates))) {
    prior <- priors[[paste0(rate, "_mean")]]
    if (
      !is.null(prior) &&
        is_fixed(prior) &&
        prior$args %in% c(0, if (rates[[rate]]$link == "logit") 1)
    ) {
      problem <- "{.arg {rate}} cannot vary about a centre fixed at {prior$args}."
      abort("prior", problem, "Make it {.fn rate_constant}.")
    }
  }
}

# For each rate, an even scatter of values over the bulk of its prior. It leaves R's generator
# alone.
scatter_rates <- function(priors) {
  at <- function(prior, k) {
    prior_quantile(prior, (seq_len(500) * sqrt(2 + 4 * k + k^2 / 7)) %% 0.998 + 0.001)
  }
  Map(at, priors, seq_along(priors))
}

# Stops if, at some of these values, a flow goes negative or a stage's survival passes 1.
check_flows <- function(model, values) {
  leaving <- list()
  for (flow in model$flows) {
    value <- evaluate(flow$rate, values)
    if (!isTRUE(all(value >= 0))) {
      problem <- "Under these priors {.code {flow_label(flow)}}, from {.val {flow$from}}, can be
       negative."
      abort("prior", problem, "Keep the rates in it within 0 and 1.")
    }
    if (flow$kind == "survival") {
      leaving[[flow$from]] <- (leaving[[flow$from]] %||% 0) + value
    }
  }
  over <- names(Filter(function(total) any(total > 1 + 1e-9), leaving))
  if (length(over) > 0) {
    abort(
      "prior",
      "Under these priors more than all of stage {.val {over[1]}} can survive.",
      "Write its flows as shares of one survival rate, such as {.code s * g} and
       {.code s * (1 - g)}."
    )
  }
}
