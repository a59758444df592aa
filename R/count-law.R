# The law of every count and rate datum, for some `rows` of a fit's draws: its `law`, and draws by
# values of its `mean` and `spread`. `reach` is abundance plus effects, which the ceiling applies
# to.
count_law <- function(fit, rows) {
  counts <- fit$observations
  check_limit(
    4 * length(rows) * as.double(nrow(counts)),
    "cells",
    "Draws x counts x 4",
    "Use fewer draws."
  )
  take <- function(variables) draw_matrix(fit, variables)[rows, , drop = FALSE]
  repeated <- function(x) matrix(x, length(rows), length(x), byrow = TRUE)
  law <- list(
    keys = frame(series = counts$series, year = counts$year, observed = counts$count),
    law = rep(fit[["observation"]]$law %||% "lognormal", nrow(counts)),
    spread = repeated(replace(counts$known, is.na(counts$known), 1))
  )
  if (fit$kind == "logistic") {
    law$mean <- logistic_sizes(fit, counts$year)$pup[rows, , drop = FALSE]
    law$spread[, is.na(counts$known)] <- take("sd")
    return(law)
  }
  law$mean <- law$reach <- 0 * law$spread
  for (series in fit$series) {
    effect <- series_effects(fit, series, take)
    animals <- lapply(series$stages, function(stage) take(indexed(stage, counts$year[series$rows])))
    seen <- Map(function(n, detection) n * drop(take(detection)), animals, series$detection)
    law$mean[, series$rows] <- Reduce(`+`, seen) + effect
    law$reach[, series$rows] <- Reduce(`+`, animals) + effect
    if (length(series$spreads) > 0) {
      law$spread[, series$rows] <- sqrt(rowSums(take(series$spreads)^2))
    }
  }
  data <- fit$rate_data
  if (NROW(data) > 0) {
    constant <- vapply(fit$model$vary[data$rate], function(vary) vary$kind == "constant", TRUE)
    law$keys <- rbind(law$keys, frame(series = data$rate, year = data$year, observed = data$count))
    law$law <- c(law$law, data$law)
    law$mean <- cbind(
      law$mean,
      take(ifelse(constant, data$rate, sprintf("%s[%d]", data$rate, data$year)))
    )
    law$spread <- cbind(law$spread, repeated(data$spread))
  }
  law
}

# Draws by counts of the covariates' effects, each draw with its own imputed covariates.
series_effects <- function(fit, series, take) {
  covariates <- fit$covariates
  if (ncol(covariates$design) == 0) {
    return(0)
  }
  coefficients <- Reduce(
    `+`,
    lapply(series$effects, function(name) take(fit$parameters[[name]]$columns))
  )
  surveys <- fit$observations$survey[series$rows]
  effect <- tcrossprod(coefficients, covariates$design[surveys, , drop = FALSE])
  for (i in which(pluck_all(covariates$gaps, "survey") %in% surveys)) {
    gap <- covariates$gaps[[i]]
    chosen <- gap$options[take(indexed(".choice", i)) + 1, , drop = FALSE]
    effect[, surveys == gap$survey] <- rowSums(coefficients * chosen)
  }
  effect
}
