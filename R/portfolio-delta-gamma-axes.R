# The delta-gamma approximation of a loss, in independent normals.

quadratic_methods <- c("sis", "is", "stratified", "adaptive", "naive")

# The normal model of the price changes, in independent normals Z that make the
# loss constant + sum(linear * Z + curvature * Z^2). C reads matrices by rows.
diagonalise <- function(delta, gamma, cov, drift) {
  factor <- sqrt(diag(cov)) * correlation_root(standardised(cov))
  bent <- in_steps(t(factor), in_steps(gamma, factor))
  axes <- eigen(-bent / 2, TRUE)
  changes <- in_steps(factor, axes$vectors)
  linear <- -drop(delta %*% changes)
  # Curvatures that differ only by rounding are made equal, which speeds
  # tossing.
  curvature <- axes$values
  noise <- 1e-11 * max(abs(c(linear, curvature)))
  curvature[abs(curvature) < noise] <- 0
  run <- cumsum(c(TRUE, -diff(curvature) > noise))
  list(
    model = list(
      kind = "normal", normals = ncol(changes), factors = nrow(changes),
      loadings = t(changes)
    ),
    approximation = list(
      constant = -drift, linear = linear,
      curvature = curvature[match(run, run)], exact = FALSE
    )
  )
}

# x %*% y, by so few columns at a time that the user can interrupt it.
in_steps <- function(x, y, columns = 100) {
  steps <- split(seq_len(ncol(y)), (seq_len(ncol(y)) - 1) %/% columns)
  do.call(cbind, lapply(unname(steps), function(step) {
    if (length(steps) > 1) on.exit(Sys.sleep(0))
    x %*% y[, step, drop = FALSE]
  }))
}
