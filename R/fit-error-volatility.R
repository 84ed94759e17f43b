# The error in today's forecast of a book's volatility.
#
# If the forecasts had been right, nothing that was known the day before would
# tell how large the book's standardised loss was. So its size is regressed on
# what a filter may have made too much or too little of. The regression's value
# for today is the forecast's bias, whatever the prior, and its standard error
# is the noise that any fit to these days has (Mincer and Zarnowitz 1969).

# The memories of the regressors, as daily decays.
regressor_decays <- c(quick = 0.85, slow = 0.975, signed = 0.93)

# Returns the `bias` and `sd` of the log of the volatility, and the number of
# `sources` of error that each part of the loss has from them.
volatility_error <- function(history, model) {
  dynamics <- model_dynamics(model)
  steady <- is.null(history$filtered$volatility) && is.null(dynamics$dcc)
  if (steady || !isTRUE(stats::sd(history$losses) > 0)) {
    return(list(bias = 0, sd = 0, sources = 0))
  }
  days <- length(history$losses)
  scores <- stats::qnorm(rank(history$losses) / (days + 1))
  known <- known_before(history, scores, dynamics)
  response <- size_response(history, scores)
  past <- seq_len(days)
  design <- scale(
    known$regressors, colMeans(known$regressors[past, , drop = FALSE]), FALSE
  )
  forecast <- known$correlation - mean(known$correlation[past])
  fit <- regress_size(
    design[past, , drop = FALSE], scores, response, forecast[past]
  )
  today <- design[days + 1, ]
  # James and Stein's share of the regression that is more than noise. The bias
  # is shrunk less, since an interval must also reach the large ones.
  signal <- max(1 - ncol(design) / fit$wald, least_signal)
  bias <- sqrt(signal) * sum(today * fit$coefficients)
  # Over many days today's state matters less, and its rate of return more.
  lasting <- sum(history$share * persistence(dynamics$garch))
  kept <- mean(min(max(lasting, 0.9), 1)^(seq_len(model_horizon(model)) - 1))
  errors <- c(
    sqrt(signal * drop(today %*% fit$covariance %*% today)), unexplained,
    dcc_error * stats::sd(forecast), (1 - kept) * today[1] / 2,
    path_error * sqrt(1 - 1 / model_horizon(model))
  )
  list(bias = kept * bias, sd = sqrt(sum(errors^2)), sources = ncol(design))
}

# A filter that was fitted to the same days leaves the regression nothing to
# find, and still has an error of its own.
least_signal <- 0.45
# What the regressors miss of the errors in single assets' filters, and the
# share of the correlations' effect that its approximation here gets wrong.
unexplained <- 0.025
dcc_error <- 0.4
# The filters' impacts set how heavy the tail of a sum over many days is, and
# their error moves its VaR by about this share.
path_error <- 0.04

# For each day and for tomorrow: the `regressors`, and the log of the factor by
# which moving `correlation`s stretch the book's loss.
known_before <- function(history, scores, dynamics) {
  rows <- function(x) {
    if (!is.finite(sum(x))) x[!is.finite(x)] <- 0
    if (all(history$kept)) x else x[history$kept, , drop = FALSE]
  }
  residuals <- rows(history$filtered$residuals)
  variances <- colMeans(residuals^2) + 1e-300
  residuals <- clipped(residuals, 4 * sqrt(variances))
  squares <- drop(residuals^2 %*% (history$share / variances))
  signed <- drop((residuals * abs(residuals)) %*% (history$share / variances))
  memory <- function(x, decay) {
    c(0, stats::filter((1 - decay) * (x - mean(x)), decay, "recursive"))
  }
  level <- if (!is.null(history$filtered$volatility)) {
    c(
      rows(log(history$filtered$volatility)) %*% history$share,
      sum(log(dynamics$garch[, "volatility"]) * history$share)
    )
  }
  dcc <- dynamics$dcc %||% list(alpha = 0, beta = 0.97)
  moved <- function(x) {
    log(pmax(1 + dcc$alpha / (1 - dcc$beta) * memory(x, dcc$beta), 0.1))
  }
  losses <- drop(scale(history$losses))
  own <- pmin(losses^2, 16)
  list(
    regressors = cbind(
      level, memory(squares, regressor_decays[["quick"]]),
      memory(squares, regressor_decays[["slow"]]),
      memory(signed, regressor_decays[["signed"]]),
      memory(own - squares, 0.97)
    ),
    correlation = dcc_damping * (moved(own) - moved(squares)) / 2
  )
}

# DCC runs on normal scores, whose squares vary less than those of the values.
dcc_damping <- 0.8

# A stretch of the risk factors moves the normal score z of a day's loss by
# about shift + slope * z, for each unit of its log. A linear book has only the
# slope, and a long straddle mostly the shift.
size_response <- function(history, scores) {
  step <- 0.2
  sorted <- order(history$losses)
  moved <- lapply(c(-step, step), function(by) {
    stats::approx(
      history$losses[sorted], scores[sorted],
      history$losses + by * history$rise, rule = 2, ties = mean
    )$y
  })
  change <- (moved[[2]] - moved[[1]]) / (2 * step)
  c(shift = mean(change), slope = mean(change * scores))
}

# Fisher's scoring for the log stretch design %*% coefficients + offset.
regress_size <- function(design, scores, response, offset) {
  shift <- response[["shift"]]
  slope <- response[["slope"]]
  spread <- colMeans(design^2) + 1e-300
  # A prior that no regressor alone moves the volatility by over a half or so.
  precision <- diag(spread / 0.25, ncol(design))
  information <- (shift^2 + 2 * slope^2) * crossprod(design) + precision
  covariance <- solve(information, tol = 0)
  coefficients <- numeric(ncol(design))
  for (step in 1:4) {
    stretch <- pmin(pmax(drop(design %*% coefficients) + offset, -1.5), 1.5)
    z <- drop(scale((scores - shift * stretch) * exp(-slope * stretch)))
    size <- shift * z + slope * (z^2 - 1)
    coefficients <- coefficients + drop(
      covariance %*% (crossprod(design, size) - precision %*% coefficients)
    )
  }
  list(
    coefficients = coefficients, covariance = covariance,
    wald = sum(coefficients * (information %*% coefficients))
  )
}
