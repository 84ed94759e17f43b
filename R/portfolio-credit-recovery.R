# A loss given default that is beta distributed, as tables of its normal score.

# A standard deviation below this moves no figure.
least_lgd_sd <- 1e-5
lgd_scores <- seq(-6, 6, length.out = 257)

# Past this many distinct distributions, each is a blend of four on a grid. Its
# steps, in the logit of the mean and the log of the two shapes' sum, leave a
# relative error of about 1e-4.
most_lgd_tables <- 256
lgd_grid_step <- 0.1

is_random_lgd <- function(book) {
  book$lgd_sd >= least_lgd_sd
}

has_random_lgd <- function(book) {
  any(is_random_lgd(book))
}

check_recovery <- function(book) {
  most <- sqrt(book$lgd * (1 - book$lgd))
  wrong <- which(book$lgd_sd > 0 & book$lgd_sd >= most)[1]
  if (!is.na(wrong)) {
    abort(
      "No beta distribution has the mean {book$lgd[wrong]} and the
       {.arg lgd_sd} {book$lgd_sd[wrong]}, as obligor
       {obligor_label(wrong, names(book$exposure))} would need.",
      if (most[wrong] > 0) {
        "With that {.arg lgd}, it must be below {signif(most[wrong], 4)}."
      } else {
        "Give an {.arg lgd} between 0 and 1, or an {.arg lgd_sd} of 0."
      }
    )
  }
  if (any(book$lgd_corr > 0) && !has_random_lgd(book)) {
    abort("{.arg lgd_corr} needs a loss given default that varies, so give
           {.arg lgd_sd} too.")
  }
  if (any(book$lgd_corr > 0) && all(book$loadings == 0)) {
    abort("{.arg lgd_corr} needs a factor, so give {.arg rho} or
           {.arg loadings} too.")
  }
}

largest_credit_loss <- function(book) {
  sum(book$exposure * ifelse(is_random_lgd(book), 1, book$lgd) * (book$pd > 0))
}

# The tables as the C code reads them, or NULL. The first is 1 throughout, for
# the obligors whose loss is fixed.
recovery_terms <- function(book) {
  random <- is_random_lgd(book)
  if (!any(random)) {
    return(NULL)
  }
  mean <- book$lgd[random]
  blend <- beta_blend(mean, mean * (1 - mean) / book$lgd_sd[random]^2 - 1)
  distinct <- unique(as.vector(blend$laws))
  table <- weight <- matrix(0L, nrow(blend$laws), length(random))
  table[, random] <- match(blend$laws, distinct)
  weight[1, ] <- book$lgd
  weight[, random] <- blend$weights
  at_stake <- unname(book$exposure) * (book$pd > 0)
  list(
    nodes = length(lgd_scores), reach = max(lgd_scores), blended = nrow(table),
    tables = cbind(1, vapply(distinct, beta_table, lgd_scores)), table = table,
    weight = weight * rep(at_stake, each = nrow(table)), corr = book$lgd_corr,
    most = largest_credit_loss(book)
  )
}

# A column of `laws` and of their `weights` for each obligor. A law is one
# complex number, so that it can be matched: the mean, and the shapes' sum.
beta_blend <- function(mean, size) {
  own <- complex(real = mean, imaginary = size)
  if (length(unique(own)) <= most_lgd_tables) {
    return(list(laws = rbind(own), weights = 1))
  }
  around <- function(x, to, from) {
    below <- floor(to(x) / lgd_grid_step)
    ends <- from(lgd_grid_step * rbind(below, below + 1))
    share <- (x - ends[1, ]) / (ends[2, ] - ends[1, ])
    list(ends = ends, weights = rbind(1 - share, share))
  }
  means <- around(mean, stats::qlogis, stats::plogis)
  sizes <- around(size, log, exp)
  first <- c(1, 2, 1, 2)
  second <- c(1, 1, 2, 2)
  list(
    laws = means$ends[first, ] + sizes$ends[second, ] * 1i,
    weights = means$weights[first, ] * sizes$weights[second, ]
  )
}

beta_table <- function(law) {
  shapes <- Im(law) * c(Re(law), 1 - Re(law))
  # Where a shape is tiny, qbeta() warns of digits that lie far below 1e-16.
  cummax(suppressWarnings(
    stats::qbeta(stats::pnorm(lgd_scores), shapes[1], shapes[2])
  ))
}

# A loss given default that moves with the defaults raises the mean.
expected_credit_losses <- function(book) {
  together <- sqrt(book$lgd_corr * rowSums(book$loadings^2))
  moves <- together > 0 & is_random_lgd(book) & book$pd > 0 & book$pd < 1
  apart <- default_amounts(book) * book$pd
  if (!any(moves)) {
    return(apart)
  }
  terms <- recovery_terms(book)
  own_sd <- sqrt(1 - together[moves]^2)
  barrier <- stats::qt(book$pd[moves], book$df, lower.tail = FALSE) / own_sd
  nodes <- seq(1, length(lgd_scores), 8)
  given_score <- vapply(nodes, function(node) {
    shift <- together[moves] * lgd_scores[node] / own_sd
    chance <- suppressWarnings(stats::pt(barrier, book$df, shift, FALSE))
    values <- terms$tables[node, terms$table[, moves] + 1]
    colSums(terms$weight[, moves, drop = FALSE] * values) * chance
  }, own_sd)
  density <- stats::dnorm(lgd_scores[nodes])
  replace(apart, moves, given_score %*% density / sum(density))
}
