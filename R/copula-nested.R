# The conditional distributions of nested Gumbel and Clayton copulas, after
# Hofert and Pham (2013), "Densities of nested Archimedean copulas".
#
# In both families a node has a sum s, and adds s^alpha to its parent's, where
# alpha is the parent's theta over its own. So a mixed derivative of any
# function F of a node's sum is a combination of the terms s^k |F^(k)(s)|. Its
# coefficients are kept as a polynomial in k: a matrix with a row for each draw,
# and a column for each k from 0.

nested_law <- function(x, given) {
  family <- x@copula@name
  if (!family %in% c("Gumbel", "Clayton")) {
    abort("Only Gumbel and Clayton copulas can be nested, and not {family}.")
  }
  unused <- matrix(1, nrow(given), dim(x) - ncol(given) - 1)
  derivative_at <- function(v) {
    nested_log_derivative(x, cbind(given, v, unused), ncol(given))
  }
  whole <- derivative_at(1)
  function(v) exp(derivative_at(v) - whole)
}

# The log of the copula's derivative by each of its `first` variables, but for a
# factor that depends on those alone. Both generators end in a function of
# y = s^(1 / theta): exp(-y) for Gumbel's, and 1 / y for Clayton's.
nested_log_derivative <- function(x, u, first) {
  root <- nested_node(x, u, first)
  alpha <- 1 / x@copula@theta
  if (x@copula@name == "Gumbel") {
    y <- exp(alpha * root$log_sum)
    log(rowSums(through_power(root$terms, alpha, y))) + root$log_scale - y
  } else {
    rising <- cumprod(c(1, alpha + seq_len(first) - 1))
    log(drop(root$terms %*% rising)) + root$log_scale - alpha * root$log_sum
  }
}

# A node's `log_sum`, and its `terms`, which are to be multiplied by
# exp(log_scale). Sums are kept as logs, since they hold high powers.
nested_node <- function(node, u, first) {
  theta <- node@copula@theta
  gumbel <- node@copula@name == "Gumbel"
  leaves <- lapply(node@comp, function(j) {
    depth <- -log(u[, j])
    list(
      log_part = theta * if (gumbel) log(depth) else depth, log_scale = 0,
      terms = if (j <= first) cbind(0 * depth, 1) else cbind(1 + 0 * depth)
    )
  })
  children <- lapply(node@childCops, function(child) {
    own <- nested_node(child, u, first)
    alpha <- theta / child@copula@theta
    list(
      log_part = alpha * own$log_sum, log_scale = own$log_scale,
      terms = through_power(own$terms, alpha, 1)
    )
  })
  joined_parts(c(leaves, children), gumbel)
}

# Clayton's parts start at 1, and so does their sum.
joined_parts <- function(parts, gumbel) {
  logs <- lapply(parts, `[[`, "log_part")
  top <- do.call(pmax, c(logs, -1e300))
  sum <- Reduce(`+`, lapply(logs, function(log) exp(log - top)))
  if (!gumbel) sum <- sum - (length(parts) - 1) * exp(-top)
  node <- list(log_sum = top + log(sum), log_scale = 0, terms = 1 + 0 * top)
  for (part in parts[vapply(parts, function(x) ncol(x$terms) > 1, NA)]) {
    # Every term has the part's share of the sum at least once.
    log_share <- part$log_part - node$log_sum
    powers <- outer(exp(log_share), pmax(seq_len(ncol(part$terms)) - 2, 0), `^`)
    node$terms <- polynomial_product(cbind(node$terms), part$terms * powers)
    node$log_scale <- node$log_scale + part$log_scale + log_share
  }
  replace(node, "terms", list(cbind(node$terms)))
}

# From the terms of s to those of s^alpha, by the chain rule; each is multiplied
# by its power of `y`.
through_power <- function(terms, alpha, y) {
  orders <- seq_len(ncol(terms)) - 1
  chain <- diag(0, length(orders))
  chain[1, 1] <- 1
  for (n in orders[-1]) {
    chain[n + 1, ] <- (n - 1 - alpha * orders) * chain[n, ] +
      alpha * c(0, utils::head(chain[n, ], -1))
  }
  terms %*% chain * outer(rep_len(y, nrow(terms)), orders, `^`)
}

polynomial_product <- function(a, b) {
  product <- matrix(0, nrow(a), ncol(a) + ncol(b) - 1)
  for (k in seq_len(ncol(b))) {
    into <- k - 1 + seq_len(ncol(a))
    product[, into] <- product[, into] + a * b[, k]
  }
  product
}
