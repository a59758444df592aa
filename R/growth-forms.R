# The forms of fit_growth(): their parameters, default priors and regulation.

growth_forms <- c(
  average = "averaged over constant, Gompertz, Ricker and theta-logistic forms",
  constant = "constant",
  gompertz = "Gompertz",
  ricker = "Ricker",
  beverton_holt = "Beverton-Holt",
  theta_logistic = "theta-logistic"
)

growth_form <- function(model) model$vary$lambda$growth

# How the default prior on growth follows the capacity's trend, if it does: see tracking.rs.
growth_tracking <- function(model, priors, surplus) {
  # A refit has every prior given, and keeps that of the first fit.
  kept <- identical(priors[["growth"]]$family, "student") && !is.null(model[["tracking"]])
  if (
    identical(growth_form(model), "average") &&
      has_trend(model) &&
      (is.null(priors[["growth"]]) || kept)
  ) {
    if (kept) model$tracking else list(least = 0.02 + surplus / 2, slope = 0.9)
  }
}

# Like describe_rate()'s centre and regulation. The centre is on the log scale.
describe_growth_form <- function(vary, setting) {
  usual <- sum(setting$sizes$usual)
  surplus <- setting$sizes$surplus
  detection <- usual_detection(setting$sizes$detection)[1]
  level <- student_prior(0, signif(0.04 + surplus / 2, 2))
  r <- parameter("r", "positive", prior_lognormal(log(0.2), 1), label = "Intrinsic growth rate (r)")
  capacity <- parameter(
    "K",
    "positive",
    prior_lognormal(log(signif(setting$sizes$largest, 2)), 1),
    label = "Carrying capacity (K)"
  )
  b <- parameter(
    "b",
    "positive",
    prior_lognormal(log(if (vary$growth == "average") 0.08 + surplus else 0.2), 1.5),
    label = "Strength of regulation (b)"
  )
  theta <- parameter(
    "theta",
    "positive",
    prior_lognormal(log(if (vary$growth == "average") 0.6 else 1), 0.8),
    label = "Shape of regulation (theta)"
  )
  form <- function(centre, regulation, ...) {
    list(centre = centre, regulation = regulation, parameters = list(...))
  }
  # In the units of the counts, which stay put when detection is uncertain.
  pivot <- vary$usual %||% (signif(usual, 3) * detection[[1]])
  # A model that was settled with no `curve` has the plain one.
  curve <- vary[["curve"]] %||% if (is.null(vary$usual)) "eased" else "box_cox"
  out <- switch(
    vary$growth,
    constant = form(
      "r",
      NULL,
      parameter("r", "real", student_prior(surplus, 0.1 + surplus / 2), label = "Growth rate (r)")
    ),
    gompertz = form(".zero", new_regulation("box_cox", "b", ".zero", "K"), b, capacity),
    ricker = form("r", new_regulation("power", "r", ".one", "K"), r, capacity),
    beverton_holt = form("r", new_regulation("beverton_holt", "r", ".one", "K"), r, capacity),
    theta_logistic = form("r", new_regulation("power", "r", "theta", "K"), r, capacity, theta),
    average = form(
      "growth",
      c(new_regulation(curve, "b", "theta", ".usual", names(detection)), usual = pivot),
      parameter("growth", "real", level, label = "Growth rate at the usual abundance"),
      b,
      theta,
      internal_parameter(".usual", pivot)
    )
  )
  out$notes <- c(
    sprintf("Growth is %s, and varies between years.", growth_forms[[vary$growth]]),
    if (vary$growth == "average") {
      sprintf("`growth` and `b` refer to a count of %s.", number_text(pivot))
    },
    if (vary$growth == "gompertz") {
      paste(
        "Gompertz growth has no bound as abundance falls, so it",
        "overstates the harvest that can be borne."
      )
    },
    if (vary$growth %in% c("ricker", "beverton_holt", "theta_logistic")) {
      "This form takes it that the population grows when rare."
    }
  )
  out
}

# What the averaged form implies of the usual quantities, as further draws.
growth_derived <- function(description) {
  if (identical(growth_form(description[["model"]]), "average")) {
    list(columns = c("r", "K"), values = implied_growth)
  }
}

implied_growth <- function(fit) {
  regulation <- fit$rate_links$lambda$regulation
  x <- lapply(
    c(growth = "growth", regulation[c("shape", "capacity", "detection")]),
    draw_vector,
    fit = fit
  )
  b <- draw_vector(fit, "b")
  # Beyond a point the eased curve goes straight on: see regulation.rs.
  reach <- x$shape * x$growth
  beyond <- if (regulation$curve == "eased") pmax(reach - 2, 0) else 0
  ratio <- exp((log1p(pmax((reach - beyond) / b, -1)) + beyond / (b + 2)) / x$shape)
  cbind(
    r = x$growth + b / x$shape,
    K = ratio * x$capacity / x$detection * exp(present_shift(capacity_driver(fit)))
  )
}

# In words, how the posterior of the averaged form is shared among the simple ones.
form_weights_text <- function(fit) {
  b <- draw_vector(fit, "b")
  theta <- draw_vector(fit, "theta")
  nearest <- ifelse(b < 0.05, 1, findInterval(theta, c(0.5, 1.5)) + 2)
  shares <- sprintf(
    "%s %.0f%%",
    c("constant", "Gompertz", "Ricker", "theta-logistic"),
    100 * tabulate(nearest, 4) / length(b)
  )
  paste("The draws lie nearest to these forms:", toString(shares))
}
