# One lattice of the transform in margin-treaty-transform.R.

# As `damping`, for the lattice of the layer's total.
layer_damping <- 11

# The most numbers in one transform.
most_transform_cells <- 3e7

# The mean of a payment's survival function over each cell. Its jumps may lie
# within cells, and are taken exactly.
exact_cell_means <- function(payment, grid) {
  at <- payment[["at"]] %||% payment$limit
  jumps <- payment[["jumps"]] %||% payment$at_limit
  steps <- function(below) {
    Reduce(`+`, Map(function(at, jump) jump * below(at), at, jumps))
  }
  smooth <- list(limit = Inf, survival = function(y) {
    payment$survival(y) - steps(function(at) y < at)
  })
  starts <- seq_len(grid$cells) - 1
  cell_survival(smooth, grid$step, grid$cells) +
    steps(function(at) pmin(pmax(at / grid$step - starts, 0), 1))
}

# Rounds what the layer takes of a claim to a whole number of steps, in a way
# that keeps its mean. A claim takes k steps or more if it is past `bounds[k]`,
# which has the probability `tails[k]`. `areas` has the integral of the survival
# function up to each bound, and `size` is the length of the lattice of C.
layer_classes <- function(whole, layer, retention, ends, coarser) {
  top <- max(ends[ends < Inf], 0)
  if (top == 0) {
    return(NULL)
  }
  # A claim that passes `top` alone need not be told from a larger one.
  width <- min(layer$limit, 1.1 * top)
  typical <- min(4 * claim_payment(layer)$typical, width)
  # Rounding errors matter less in a sum of many claims.
  claims <- layer$frequency * claim_payment(layer)$chance
  step <- min(
    top / 32, typical / 16 * max(claims, 1)^0.25,
    max(min(ends[ends > 0]) / 8, top / 100)
  )
  step <- coarser * max(step, top / 512)
  count <- ceiling(width / step - 1e-9)
  cuts <- retention + width * seq(0, 1, length.out = 8 * count + 1)
  pieces <- piecewise_integrals(whole$survival, cuts)
  step <- width / count
  tails <- colSums(matrix(pieces, 8)) / step
  past <- 1 + findInterval(-tails, cummax(-8 * pieces / step))
  past <- pmin(pmax(past, 8 * seq_len(count) - 7), 8 * seq_len(count) + 1)
  below <- sum(piecewise_integrals(
    whole$survival, retention * c(0, 2^seq(-60, -6), 2^seq(-5.98, 0, 0.02))
  ))
  list(
    size = stats::nextn(ceiling(max(1.4 * (top / step + 1), count))),
    step = step, tails = tails, bounds = cuts[past], below = below,
    areas = below + c(0, cumsum(pieces))[past]
  )
}

# A column of partial tails for each range, on one lattice, and the ranges' own
# `masses`. With z for the payment and w for the layer's steps, one claim has
# the transform
#
#   1 - u(z) - (1 - w) * (the sum over k of w^(k - 1) d_k(z)),
#
# where 1 - u is the payment's own, and d_k its part from k steps or more.
lattice_partial_tails <- function(payment, count, classes, ranges, grid) {
  means <- exact_cell_means(payment, grid)
  u <- grid$rest * grid$transform(means)
  all <- -complex_expm1(count$log_transform(u) - grid$shift)
  if (is.null(classes)) {
    return(structure(grid$invert(all / grid$rest), masses = 1))
  }
  d <- rep(classes$tails, each = length(u)) -
    grid$rest * grid$transform(class_means(payment, classes, means, grid))
  d <- matrix(d, length(u))
  # The claims below the layer bound the transform, whatever w is.
  bound <- count$log_transform(Re(u + d[, 1]) - Re(d[1, 1])) - Re(grid$shift)
  rows <- which(bound > -36)
  if (length(rows) * classes$size > most_transform_cells) {
    abort("This treaty's layer has too many claims a year for its aggregate
           terms to be worked out.", "Raise the {.arg retention}.")
  }
  ends <- setdiff(ranges, c(-Inf, Inf))
  within <- up_to_ends(
    rbind(classes$tails, d[rows, , drop = FALSE]), c(0, u[rows]),
    c(0, grid$shift[rows]), count, classes, ends
  )
  up_to <- matrix(within[1, ], length(u), length(ends), byrow = TRUE)
  up_to[rows, ] <- up_to[rows, , drop = FALSE] - within[-1, , drop = FALSE]
  up_to <- cbind(0, up_to, all)
  at <- matrix(match(ranges, c(-Inf, ends, Inf)), ncol = 2)
  masses <- c(0, Re(within[1, ]), 1)
  structure(
    grid$invert((up_to[, at[, 2]] - up_to[, at[, 1]]) / grid$rest),
    masses = masses[at[, 2]] - masses[at[, 1]]
  )
}

# For each class k, the cell means of the survival function of the claims with k
# steps or more. That is the payment's own, cut off at the class's probability.
class_means <- function(payment, classes, means, grid) {
  # Outside the layer, all classes start at the retention.
  outside <- !is.null(payment[["retention"]])
  bounds <- classes$bounds
  if (outside) bounds[] <- payment$retention
  areas <- if (outside) classes$below else classes$areas
  rows <- seq_len(min(max(bounds) / grid$step + 1, grid$cells))
  edges <- grid$step * c(0, rows)
  cut_off <- grid$step * c(0, cumsum(means[rows])) - outer(edges, classes$tails)
  past <- outer(edges, bounds, ">=")
  cut_off[past] <- (areas - classes$tails * bounds)[col(past)[past]]
  result <- matrix(means, grid$cells, length(bounds))
  result[rows, ] <- result[rows, ] - diff(cut_off) / grid$step
  result
}

# E z^S over the years in which C is at most each of the `ends`, with a row for
# each z. `d` has a column for each class.
up_to_ends <- function(d, u, shift, count, classes, ends) {
  size <- classes$size
  index <- seq_len(size) - 1
  damped <- exp(-layer_damping * index / size)
  rest <- 1 - damped[2] * exp(-2i * pi * index / size)
  padded <- matrix(0i, size, nrow(d))
  padded[seq_len(ncol(d)), ] <- t(d) * damped[seq_len(ncol(d))]
  exponent <- count$log_transform(
    rest * stats::mvfft(padded) + rep(u, each = size)
  )
  if (any(shift != 0)) exponent <- exponent - rep(shift, each = size)
  inside <- outer(index * classes$step, ends * (1 + 1e-9), "<=")
  weights <- stats::mvfft(inside / damped, inverse = TRUE) / size
  crossprod(exp(`dim<-`(exponent, dim(padded))), weights)
}
