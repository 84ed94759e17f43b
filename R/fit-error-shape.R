# The error in the fitted shape of a loss's distribution.
#
# To first order a fit moves the normal score z of a quantile by independent
# multiples of Hermite's polynomials 1, z, z^2 - 1 and z^3 - 3 z: the location,
# the scale, the skewness and the tails. The kth has the variance 1 / (k! days),
# if the margins have a parameter for it. A book feels its margins' shapes less
# the more of them it averages over, and less again over many days.

# Returns a function of normal scores, with a column of errors for each term.
shape_error <- function(history, fitted, model) {
  variances <- shape_terms(history, fitted) /
    (factorial(1:4) * length(history$losses))
  horizon <- model_horizon(model)
  variances <- variances * horizon^c(1, 0, -1, -2)
  # A stress multiplies the error of each regression on a given factor.
  given <- history$still[history$still != 0]
  spread <- apply(
    history$filtered$today[, names(given), drop = FALSE], 2, stats::sd,
    na.rm = TRUE
  )
  distance <- sum((given / spread)[spread > 0]^2) / horizon
  variances[1] <- variances[1] + distance / length(history$losses)
  function(z) {
    cbind(1, z, z^2 - 1, z^3 - 3 * z) * rep(sqrt(variances), each = length(z))
  }
}

# No family fits returns exactly, and ranks tell less of a copula than values
# would. This factor on the variances allows for both.
shape_allowance <- 1.2

# How much of each term's variance reaches the book.
shape_terms <- function(history, fitted) {
  share <- history$share
  families <- vapply(
    fitted$margins, function(margin) (margin[["severity"]] %||% margin)$family,
    ""
  )
  skewed <- families %in% c("gh", "semiparametric")
  tailed <- skewed | families %in% c("t", "pareto")
  linked <- correlations_with(history$losses, history$moves)
  terms <- if (min(history$moves) >= 0) {
    claims_terms(history, tailed)
  } else {
    # A t copula's degrees of freedom move the tails of the whole book.
    diversified <- max(1 - sum((share * linked^3)^2), 0)
    joint <- (fitted$copula$family == "t") * copula_tails * diversified
    c(
      1, 1, averaged(share * skewed, linked, 3),
      averaged(share * tailed, linked, 4) + joint
    )
  }
  if (fitted$fit$recipe$volatility == "auto") terms[1] <- 0
  shape_allowance * terms * c(1, persistence_of_squares(history), 1, 1)
}

# The size of the correlation of x with each column, or 0 if either is constant.
correlations_with <- function(x, values) {
  x <- x - mean(x)
  squares <- colSums(values^2)
  spread <- squares - nrow(values) * colMeans(values)^2
  linked <- abs(drop(x %*% values)) / sqrt(sum(x^2) * pmax(spread, 0))
  pmin(replace(linked, !is.finite(linked) | spread < 1e-12 * squares, 0), 1)
}

# The share of the last term that those make up in a diversified book of
# returns.
copula_tails <- 0.5

# For risk factors that are correlated only through the book, by `linked`.
averaged <- function(share, linked, order) {
  sum(share * linked^(2 * order - 1))^2 +
    sum(share^2 * linked^(2 * order - 2) * (1 - linked^(2 * order)))
}

# Among claims one line often makes a large loss alone, and another line the
# next. Their errors then average out in every term, as far as they are
# independent.
claims_terms <- function(history, tailed) {
  alone <- mean(rowSums(history$daily_shares^2))
  overall <- sum(colMeans(history$daily_shares)^2)
  scores <- stats::qnorm(
    apply(history$moves, 2, rank) / (nrow(history$moves) + 1)
  )
  together <- stats::var(drop(scores %*% history$share)) - sum(history$share^2)
  together <- min(max(together / (1 - sum(history$share^2) + 1e-9), 0), 1)
  left <- min(overall / alone, 1)
  (left + (1 - left) * together^(1:4)) * c(
    1, 1, rep(sum(history$share * tailed)^2, 2) * c(1, 0)
  )
}

# Where large losses cluster, the days tell less of the scale than their number
# suggests. This is the ratio of the variance of block sums to that of single
# days.
persistence_of_squares <- function(history) {
  if (!is.null(history$filtered$volatility)) {
    return(1)
  }
  days <- length(history$losses)
  squares <- stats::qnorm(rank(history$losses) / (days + 1))^2
  blocks <- rowsum(
    squares - mean(squares), seq_len(days) %/% ceiling(sqrt(days))
  )
  ratio <- sum(blocks^2) / sum((squares - mean(squares))^2 + 1e-300)
  if (ratio > 1 + 3 * sqrt(2 / length(blocks))) ratio else 1
}
