# Counts that are indices of the whole population, each with its own detection.

index_levels <- function(observations) {
  sort(tapply(observations$count, observations$index, mean), decreasing = TRUE)
}

index_note <- function(observations, inputs) {
  given <- c(
    names(inputs$priors),
    names(if (is.list(inputs$observation)) inputs$observation$detection)
  )
  paste0(
    "Each of ",
    toString(unique(observations$site)),
    " is an index of the whole population, with its own detection",
    if (!any(grepl("^psi(_|$)", given))) {
      sprintf(". `%s` is taken to see all the animals", names(index_levels(observations))[1])
    },
    "."
  )
}

# Of each series, the highest index sets the scale, unless some other has a prior.
index_parameters <- function(observations, priors) {
  one_series <- function(own) {
    levels <- index_levels(own)
    keys <- paste0("psi_", names(levels))
    anchor <- c(which(keys %in% names(priors)), 1)[1]
    lapply(seq_along(keys), function(i) {
      ratio <- max(levels[[i]], 1e-3 * levels[[1]], 1e-9) / max(levels[[anchor]], 1e-9)
      default <- if (i == anchor) prior_fixed(1) else prior_lognormal(signif(log(ratio), 2), 1.5)
      own_keys <- c(keys[i], if (i == anchor) c(paste0("psi_", own$series[1]), "psi"))
      parameter(
        keys[i],
        "positive",
        default,
        own_keys,
        label = paste("Detection,", names(levels)[i])
      )
    })
  }
  do.call(c, unname(lapply(split(observations, in_order(observations$series)), one_series)))
}
