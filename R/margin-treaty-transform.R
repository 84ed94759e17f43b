# The distribution of a total net of a treaty, by a Fourier transform in two
# dimensions.
#
# Let G be the gross total, C the layer's, and R = G - C. With the aggregate
# deductible D and the aggregate limit A, the net total is
#
#   G      if C <= D,
#   R + D  if D < C <= D + A,
#   G - A  if C > D + A.
#
# So its tail is the sum of three partial tails, such as P(G > x, C <= D). Each
# has G or R on the fine lattices of margin-compound-transform.R, and C on a
# coarse one. The net total is continuous in C, so the error from rounding C is
# of the second order.

# As `damping`, for the lattice of C.
layer_damping <- 11

# The lattices go on until the tail is below the first, and are coarser once it
# is below the second.
least_net_tail <- 1e-8
far_net_tail <- 1e-4

# The most numbers in one transform.
most_transform_cells <- 3e7

net_table <- function(gross, layer, treaty, index, coarser) {
  count <- count_law(gross)
  whole <- claim_payment(gross)
  kept <- kept_payment(whole, treaty$retention, layer$limit)
  ends <- layer_ends(layer, treaty)
  classes <- lapply(c(near = 1, far = 3) * coarser, function(coarser) {
    layer_classes(whole, layer, treaty$retention, ends, coarser)
  })
  cells <- lattice_cells(gross$frequency * whole$chance) / 2 / coarser
  # Without a small claim a year's total may be an atom, which needs fine cells.
  small <- whole$chance - whole$survival(treaty$retention)
  if (small > 0 && count$log_transform(small) > -1) cells <- 2 * cells
  tails_of <- function(payment, ranges, shifts, unit) {
    used <- ranges[, 1] < ranges[, 2]
    if (any(used)) {
      partial_tails(
        payment, count, classes, ranges[used, , drop = FALSE], shifts[used],
        cells, unit
      )
    }
  }
  first <- if (ends[1] > 0) ends[1] else -Inf
  parts <- c(
    tails_of(
      whole, rbind(c(-Inf, first), c(ends[2], Inf)),
      c(0, -treaty$aggregate_limit), gross$limit
    ),
    tails_of(
      kept, rbind(c(first, ends[2])), ends[1], min(kept$at[kept$at > 0], Inf)
    )
  )
  # With no deductible and no retention, a year within the limits costs nothing.
  none <- max(
    count$log_transform(whole$chance), log1p(-min(sum_of_tails(parts, 0), 1))
  )
  values <- sort(unique(unlist(lapply(parts, `[[`, "value"))))
  values <- values[values > 0]
  tail <- sum_of_tails(parts, values)
  sound <- cumall(tail > least_net_tail * min(1, tail[1]))
  tail_table(
    list(value = values[sound], tail = tail[sound]), none,
    1e4 * max(1, gross$frequency / 100), index
  )
}

sum_of_tails <- function(parts, x) {
  Reduce(`+`, lapply(parts, function(part) {
    stats::approx(
      part$value, part$tail, x, yleft = part$tail[1], yright = 0,
      ties = "ordered"
    )$y
  }))
}

# D and D + A, or Inf for one that C next to never passes.
layer_ends <- function(layer, treaty) {
  ends <- treaty$aggregate_deductible + c(0, treaty$aggregate_limit)
  if (!any(ends > 0 & ends < Inf)) {
    return(ends)
  }
  # A bound on the number of claims in the layer is far quicker than its table.
  claims <- layer$frequency * claim_payment(layer)$chance
  spread <- 1 + (layer$dispersion - 1) * claims / layer$frequency
  most <- claims + 8 * sqrt(claims * spread) + 30 * spread
  replace(ends, ends > most * layer$limit, Inf)
}

# What a claim leaves outside the layer, in the form of claim_payment(). Its
# survival function has `jumps` of these sizes `at` these values.
kept_payment <- function(whole, retention, width) {
  over <- whole$survival(retention + width)
  inside <- whole$survival(retention) - over
  capped <- retention + width < whole$limit
  top <- if (capped) whole$limit - width else retention
  typical <- if (retention > 0) min(whole$typical, retention) else whole$typical
  list(
    chance = whole$chance, limit = top, typical = typical,
    retention = retention, at = c(retention, top),
    jumps = c(inside, whole$at_limit * capped),
    survival = function(y) whole$survival(ifelse(y < retention, y, y + width))
  )
}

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
    step = step, size = stats::nextn(ceiling(max(1.4 * (top / step + 1), count))),
    tails = tails, bounds = cuts[past], below = below,
    areas = below + c(0, cumsum(pieces))[past]
  )
}

# For each row of `ranges`, points of P(S + shift > x, C in that range), where S
# is the total of the `payment`. The steps are powers of two times the `unit`.
partial_tails <- function(payment, count, classes, ranges, shifts, cells,
                          unit) {
  window <- first_window(payment, count)
  step <- 2 * window$width / cells
  if (unit < Inf) step <- unit * 2^round(log2(step / unit))
  pieces <- list()
  reached <- -Inf
  place <- "near"
  repeat {
    grid <- new_lattice(window$start, step, cells)
    tails <- lattice_partial_tails(payment, count, classes[[place]], ranges, grid)
    points <- cbind(grid$middles, tails)
    if (unit < Inf) points <- with_sharp_atoms(points, payment, unit, step)
    if (reached == -Inf) {
      # The total may be 0, which is an atom too.
      below <- c(-1e-12 * max(abs(shifts), step), attr(tails, "masses"))
      points <- rbind(below, if (window$start < step) line_to(0, points), points)
    }
    pieces <- c(pieces, list(points[points[, 1] > reached, , drop = FALSE]))
    reached <- max(grid$middles)
    total <- rowSums(tails)
    last <- total[length(total)]
    if (last < least_net_tail / 100 * min(1, total[1]) + 1e-12) break
    if (reached > 1e150) break
    # A partial tail is flat until its range of C can be reached.
    falling <- last < total[1] / 10
    heavy <- falling && last * 40 > total[length(total) / 2]
    step <- step * if (heavy) 4 else 2
    if (falling && last < far_net_tail && place == "near") {
      place <- "far"
      cells <- cells / 4
      step <- step * 4
    }
  }
  points <- unname(do.call(rbind, pieces))
  lapply(seq_along(shifts), function(k) {
    list(value = points[, 1] + shifts[k], tail = points[, k + 1])
  })
}

# The point at `x` on the line through the first two rows of `points`.
line_to <- function(x, points) {
  rise <- points[2, ] - points[1, ]
  points[1, ] + rise * (x - points[1, 1]) / rise[1]
}

# A total is an atom if each of its claims is at a jump. One at a multiple of
# the `unit` shows as a fall within one cell, and each claim at another jump
# spreads that by a cell. The lines from both sides restore it.
with_sharp_atoms <- function(points, payment, unit, step) {
  other <- setdiff(payment[["at"]][payment[["jumps"]] > 0], c(0, unit))
  spread <- rep(if (length(other) > 0) 0:2 else 0, each = 13)
  at <- unit * 0:12 + spread * sum(other)
  apart <- rowSums(abs(outer(at, at, "-")) < 7 * step) == 1
  for (k in which(apart & at > points[5, 1] & at < points[nrow(points) - 5, 1])) {
    reach <- (spread[k] + 0.5 * (spread[k] > 0)) * step
    before <- which(points[, 1] < at[k] - reach)
    after <- which(points[, 1] > at[k] + reach)
    points <- rbind(
      points[before, ], line_to(at[k] * (1 - 1e-12), points[max(before) - 0:1, ]),
      line_to(at[k], points[after[1:2], ]), points[after, ]
    )
  }
  points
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
  bounds <- if (outside) payment$retention + 0 * classes$bounds else classes$bounds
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
