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

# The lattices go on until the tail is below the first, and are coarser once it
# is below the second.
least_net_tail <- 1e-8
far_net_tail <- 1e-4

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

# For each row of `ranges`, points of P(S + shift > x, C in that range), where S
# is the total of the `payment`. The steps are powers of two times the `unit`.
partial_tails <- function(payment, count, classes, ranges, shifts, cells,
                          unit) {
  window <- first_window(payment, count)
  step <- 2 * window$width / cells
  if (unit < Inf) step <- unit * 2^round(log2(step / unit))
  points <- NULL
  place <- "near"
  repeat {
    grid <- new_lattice(window$start, step, cells)
    tails <- lattice_partial_tails(
      payment, count, classes[[place]], ranges, grid
    )
    new <- with_sharp_atoms(cbind(grid$middles, tails), payment, unit, step)
    points <- points %||% first_points(new, attr(tails, "masses"), shifts, step)
    points <- rbind(points, new[new[, 1] > max(points[, 1]), , drop = FALSE])
    trend <- tail_trend(rowSums(tails))
    if (trend$ended || step > 1e140) break
    step <- step * if (trend$heavy) 4 else 2
    if (trend$far && place == "near") {
      place <- "far"
      cells <- cells / 4
      step <- step * 4
    }
  }
  points <- unname(points)
  lapply(seq_along(shifts), function(k) {
    list(value = points[, 1] + shifts[k], tail = points[, k + 1])
  })
}

# The total may be 0, which is an atom. Just below 0 each tail is the whole mass
# of its range.
first_points <- function(points, masses, shifts, step) {
  rbind(
    c(-1e-12 * max(abs(shifts), step), masses),
    if (points[1, 1] < step) line_to(0, points)
  )
}

# What one lattice's tail says of the next. A partial tail is flat until its
# range of C can be reached, and only then shows whether it is heavy.
tail_trend <- function(tail) {
  last <- tail[length(tail)]
  falling <- last < tail[1] / 10
  list(
    ended = last < least_net_tail / 100 * min(1, tail[1]) + 1e-12,
    heavy = falling && last * 40 > tail[length(tail) / 2],
    far = falling && last < far_net_tail
  )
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
  inside <- at > points[5, 1] & at < points[nrow(points) - 5, 1]
  for (k in which(apart & inside)) {
    reach <- (spread[k] + 0.5 * (spread[k] > 0)) * step
    before <- which(points[, 1] < at[k] - reach)
    after <- which(points[, 1] > at[k] + reach)
    points <- rbind(
      points[before, ],
      line_to(at[k] * (1 - 1e-12), points[max(before) - 0:1, ]),
      line_to(at[k], points[after[1:2], ]), points[after, ]
    )
  }
  points
}
