# The distribution of a total of claims, by the fast Fourier transform.
#
# Payments go onto a lattice in a way that keeps their mean. The transform is
# that of the survival function, which keeps its relative accuracy far out, and
# is damped against wrap-around. One lattice cannot span a heavy tail, so each
# next one is two or four times as coarse.

# Wrap-around is exp(-damping) of the tail. Half of a lattice is used, where
# rounding has grown by exp(damping / 2).
damping <- 14

# Below this share of a lattice's first value, rounding would show. Past the
# other, probabilities run out of digits.
least_share <- 1e-9
least_tail <- 1e-14

# The lattice adds up to a sixth of its squared step to each claim's variance.
lattice_cells <- function(claims) {
  2^min(max(ceiling(10 + log2(claims) / 2), 12), 18)
}

compound_knots <- function(p) {
  payment <- claim_payment(p)
  count <- count_law(p)
  cells <- lattice_cells(p$frequency * payment$chance)
  window <- first_window(payment, count)
  step <- 2 * window$width / cells
  if (is.finite(p$limit)) step <- p$limit * 2^round(log2(step / p$limit))
  pieces <- list()
  reached <- -Inf
  repeat {
    piece <- lattice_tail(payment, count, window$start, step, cells)
    sound <- cumall(piece$tail > max(least_share * piece$tail[1], least_tail))
    piece <- with_limit_atoms(lapply(piece, `[`, sound), payment, count, step)
    pieces <- c(pieces, list(lapply(piece, `[`, piece$value > reached)))
    reached <- max(reached, piece$value)
    if (!all(sound) || reached > 1e150) break
    heavy <- piece$tail[length(piece$tail)] * 12 >
      piece$tail[length(piece$tail) / 2]
    step <- step * if (heavy) 4 else 2
  }
  tail_table(
    bind_columns(pieces), count$log_transform(payment$chance), p$frequency,
    compound_tail_index(p)
  )
}

cumall <- function(x) {
  cumsum(!x) == 0
}

# `log_transform(u)` is the log of E (1 - u)^N. `only(u, v, k)` is the chance
# that k claims are of a kind with the probability v, and that none is among the
# rest of those with the probability u.
count_law <- function(p) {
  extra <- p$dispersion - 1
  if (extra < 1e-9) {
    return(list(
      log_transform = function(u) -p$frequency * u,
      only = function(u, v, k) {
        exp(-p$frequency * (u - v)) * stats::dpois(k, p$frequency * v)
      }
    ))
  }
  size <- p$frequency / extra
  log_transform <- function(u) -size * complex_log1p(extra * u)
  list(log_transform = log_transform, only = function(u, v, k) {
    mean <- p$frequency * v / (1 + extra * (u - v))
    exp(log_transform(u - v)) * stats::dnbinom(k, size, mu = mean)
  })
}

complex_log1p <- function(z) {
  if (!is.complex(z)) {
    return(log1p(z))
  }
  complex(real = log1p(2 * Re(z) + Mod(z)^2) / 2, imaginary = Arg(1 + z))
}

complex_expm1 <- function(z) {
  complex(
    real = expm1(Re(z)) * cos(Im(z)) - 2 * sin(Im(z) / 2)^2,
    imaginary = exp(Re(z)) * sin(Im(z))
  )
}

# The integral of f between each two `cuts`, by Gauss's three points.
piecewise_integrals <- function(f, cuts) {
  half <- diff(cuts) / 2
  points <- cuts[-1] - half + outer(half, sqrt(0.6) * -1:1)
  half * drop(matrix(f(as.vector(points)), ncol = 3) %*% (c(5, 8, 5) / 9))
}

# By Chernoff's bound, the total is all but sure to be over `start`, and has its
# bulk within `width` of that.
first_window <- function(payment, count) {
  cuts <- c(0, min(payment$typical * 2^30, payment$limit) * 2^seq(-60, 0, 0.5))
  # Each piece counts as if it lay at its far end, which keeps the bound sure.
  areas <- piecewise_integrals(payment$survival, cuts)
  rates <- 2^seq(-24, 8, 0.5) / payment$typical
  paid <- rates * drop(exp(-outer(rates, cuts[-1])) %*% areas)
  bound <- function(depth) {
    max((-count$log_transform(paid) - depth) / rates, 0)
  }
  start <- bound(30)
  list(start = start, width = max(2 * (bound(1) - start), payment$typical))
}

# The mean of a payment's survival function over each cell of a lattice.
cell_survival <- function(payment, step, cells) {
  used <- min(cells, ceiling(payment$limit / step))
  # Most of the claims may lie within the first cell.
  first <- min(step, payment$limit) * c(0, 2^seq(-60, 0, 0.25))
  near <- step * seq(1, min(used, 32), 1 / 8)
  middles <- step * (seq_len(used)[-(1:32)] - 0.5)
  gap <- step / sqrt(12)
  c(
    sum(piecewise_integrals(payment$survival, first)) / step,
    if (used > 1) {
      colSums(matrix(piecewise_integrals(payment$survival, near), 8)) / step
    },
    (payment$survival(middles - gap) + payment$survival(middles + gap)) / 2,
    numeric(cells - used)
  )
}

# The total's tail probability at the middle of each cell from `start` on.
lattice_tail <- function(payment, count, start, step, cells) {
  grid <- new_lattice(start, step, cells)
  means <- grid$transform(cell_survival(payment, step, cells))
  exponent <- count$log_transform(grid$rest * means) - grid$shift
  list(
    value = grid$middles,
    tail = drop(grid$invert(-complex_expm1(exponent) / grid$rest))
  )
}

# The damped transform of each column, at the points z, and its inverse on the
# first half of the cells. The transform of real numbers is symmetric, so half
# of it will do. `rest` is 1 - z, and exp(-shift) moves the cells to `start`.
new_lattice <- function(start, step, cells) {
  index <- seq_len(cells) - 1
  half <- seq_len(cells / 2 + 1)
  kept <- seq_len(cells / 2)
  log_z <- complex(real = -damping, imaginary = -2 * pi * index[half]) / cells
  damped <- exp(-damping * index / cells)
  skipped <- floor(start / step)
  list(
    step = step, cells = cells, middles = (skipped + kept - 0.5) * step,
    rest = -complex_expm1(log_z), shift = skipped * log_z,
    transform = function(x) stats::mvfft(as.matrix(x * damped))[half, ],
    invert = function(x) {
      x <- as.matrix(x)
      whole <- rbind(x, Conj(x[(cells / 2):2, , drop = FALSE]))
      Re(stats::mvfft(whole, inverse = TRUE)[kept, , drop = FALSE]) /
        (cells * damped[kept])
    }
  )
}

# Where every claim that pays reaches the limit, the total is a multiple of it.
with_limit_atoms <- function(piece, payment, count, step) {
  if (payment$at_limit == 0 || step > payment$limit / 2) {
    return(piece)
  }
  ends <- range(piece$value) / payment$limit
  k <- setdiff(seq(floor(ends[1]), floor(ends[2])), floor(ends[1]))
  at <- k * payment$limit
  before <- findInterval(at, piece$value)
  middle <- (piece$tail[before] + piece$tail[before + 1]) / 2
  atom <- count$only(payment$chance, payment$at_limit, k)
  kept <- atom > 1e-7 * middle
  value <- c(piece$value, at[kept], at[kept])
  tail <- c(piece$tail, (middle + outer(atom, c(0.5, -0.5)))[kept, ])
  list(value = sort(value), tail = tail[order(value)])
}

# `none` is the log of the chance of no payment.
tail_table <- function(points, none, frequency, index) {
  tail <- cummin(pmin(points$tail, -expm1(none)))
  # The lower tail is a difference, whose rounding grows with the claims.
  kept <- tail < 1 - 1e-10 * max(1, frequency / 100)
  values <- points$value[kept]
  logits <- -stats::qlogis(tail[kept])
  lowest <- none - log(-expm1(none))
  has_atom <- lowest > -21
  if (!has_atom) {
    above <- which.max(logits > logits[1] + 1)
    slope <- (values[above] - values[1]) / (logits[above] - logits[1])
    lowest <- logits[1] - values[1] / max(slope, 1e-9 * values[1])
  }
  table <- thinned_table(c(0, values), c(min(lowest, logits[1]), logits), index)
  table$rough <- has_atom || anyDuplicated(values) > 0
  table
}
