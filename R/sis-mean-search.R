# Where to stratify and where to shift a user's function of standard normals.

shift_freedom <- c(fixed = 0L, along = 1L, free = 2L)
farthest_shift <- 37
most_peaks <- 60

# The mixture of shifts, as the C code reads it, and each response's rough
# `size`.
aim_function <- function(problem, method, direction, shift) {
  dim <- problem$dim
  if (!is.null(direction)) {
    direction <- unit_vector(check_numbers(direction, dim))
    if (is.null(direction)) abort("{.arg direction} must not be all zeros.")
  }
  if (!is.null(shift)) {
    shift <- check_numbers(shift, c(1, dim))
    check_number(sqrt(sum(shift^2)), max = farthest_shift, arg = "shift")
  }
  shifts <- method %in% c("is", "sis")
  if (method == "naive") direction <- first_axis(dim)
  if (shifts && is.null(shift)) {
    # With strata, the allocation gives the unshifted part more if it needs it.
    unshifted <- if (method == "is") 0.05 else 0.003
    return(search_mixture(problem, direction, unshifted))
  }
  fixed_mixture(problem, direction, if (shifts) shift else 0)
}

fixed_mixture <- function(problem, direction, shift) {
  whole <- length(shift) == problem$dim
  if (is.null(direction) && whole) direction <- unit_vector(shift)
  if (is.null(direction)) {
    direction <- search_mixture(problem, NULL)$direction[seq_len(problem$dim)]
  }
  if (!whole) shift <- shift * direction
  list(
    shift = shift, direction = direction, share = 1, spread = 1,
    freedom = shift_freedom[["fixed"]],
    size = rep(exp(-sum(shift^2) / 2), problem$count)
  )
}

search_mixture <- function(problem, direction, unshifted = 0.05) {
  steepest <- steepest_direction(problem, 0)
  found <- search_lines(problem, steepest)
  lines <- rbind(direction, found$lines)
  peaks <- find_peaks(problem, lines)
  centres <- cluster_peaks(peaks$places)
  free <- is.null(steepest) && is.null(direction)
  members <- lapply(utils::head(centres, most_peaks), function(centre) {
    own <- direction
    far <- sum(centre^2) > 1
    if (is.null(own) && far) own <- steepest_direction(problem, centre)
    if (is.null(own)) own <- if (far) centre else lines[1, ]
    member_along(centre, unit_vector(own), free)
  })
  members <- c(members, narrow_twins(problem, members))
  mixture <- lapply(bind_columns(members), unname)
  mixture$share <- rep(1 / length(members), length(members))
  nearest <- min(vapply(members, function(m) sum(m$shift^2), 0))
  crowded <- found$crowded || length(centres) > most_peaks
  if (crowded || found$round) {
    wide <- sqrt(1 + nearest / problem$dim)
    if (found$round) wide <- sqrt(max(nearest / problem$dim, 1))
    mixture <- add_unshifted(mixture, if (found$round) 0.8 else 0.4, wide)
  }
  if (nearest > 1) mixture <- add_unshifted(mixture, unshifted, 1)
  c(mixture, list(size = peaks$size, crowded = crowded))
}

# Around the corner of a region most draws miss it, and the rest have uneven
# weights. A narrower density does better there; the wide one bounds its
# weights.
narrow_twins <- function(problem, members) {
  cornered <- Filter(function(member) {
    z <- problem$points + rep(member$shift, each = nrow(problem$points))
    sum(member$shift^2) > 1 && mean(rowSums(magnitudes(problem, z)) > 0) < 0.15
  }, utils::head(members, most_peaks - length(members)))
  lapply(cornered, utils::modifyList, list(spread = 0.5))
}

add_unshifted <- function(mixture, share, spread) {
  dim <- length(mixture$shift) / length(mixture$share)
  mixture$share <- (1 - share) * mixture$share
  Map(c, mixture, list(
    shift = numeric(dim), direction = mixture$direction[seq_len(dim)],
    spread = spread, freedom = shift_freedom[["fixed"]], share = share
  ))
}

# Strata take out the weights' variance only if the shift lies along them.
member_along <- function(centre, direction, free) {
  along <- sum(centre * direction)
  if (sum(centre^2) - along^2 > 0.5) {
    direction <- unit_vector(centre)
    along <- sum(centre * direction)
    free <- TRUE
  }
  list(
    shift = along * direction, direction = direction, spread = 1,
    freedom = shift_freedom[[if (free) "free" else "along"]]
  )
}

unit_vector <- function(x) {
  x <- x / max(abs(x))
  if (all(is.finite(x))) unname(x / sqrt(sum(x^2)))
}

first_axis <- function(dim) {
  as.double(seq_len(dim) == 1)
}

# What the shifts go by: each response's size, or for a ratio its condition.
magnitudes <- function(problem, z) {
  values <- matrix(abs(problem$evaluate(z)), nrow(z))
  columns <- problem$ratios * problem$count + seq_len(problem$count)
  values[, columns, drop = FALSE]
}

# The leading eigenvector of the gradients' outer products around a centre, in
# which each response counts alike. NULL if they all vanish.
steepest_direction <- function(problem, centre) {
  rows <- seq_len(max(16, min(256, 20000 %/% problem$dim)))
  z <- problem$points[rows, , drop = FALSE] + rep(centre, each = length(rows))
  some <- seq_len(length(rows) * min(problem$count, 20))
  here <- problem$evaluate(z)
  gradients <- vapply(seq_len(problem$dim), function(j) {
    z[, j] <- z[, j] + 1e-6
    problem$evaluate(z)[some] - here[some]
  }, here[some])
  response <- (some - 1) %/% length(rows) + 1
  size <- sqrt(rowsum(rowSums(gradients^2), response))[response]
  scaled <- gradients[size > 0, , drop = FALSE] / size[size > 0]
  if (nrow(scaled) > 0 && all(is.finite(scaled))) {
    leading <- svd(scaled, 0, 1)$v[, 1]
    if (sum(scaled %*% leading) < 0) -leading else leading
  }
}

# The `lines`, one a row, along which the responses' peaks may lie. Some
# response may be `round`, and begin about as far out in most directions. If
# `crowded`, there are more lines than these.
search_lines <- function(problem, steepest) {
  origin <- magnitudes(problem, matrix(0, 1, problem$dim))
  flat <- which(origin == 0 | is.null(steepest))
  flat <- flat[unique(round(seq(1, length(flat), length.out = most_peaks)))]
  found <- list(lines = rbind(steepest), round = FALSE, crowded = FALSE)
  rays <- rbind(problem$points, 1, diag(problem$dim))
  rays <- rbind(rays, -rays) / sqrt(rowSums(rays^2))
  for (j in flat[!is.na(flat)]) {
    differs <- function(z) magnitudes(problem, z)[, j] != origin[j]
    found <- add_edges(found, differs, rays)
  }
  found <- add_spikes(found, problem, rays)
  if (is.null(found$lines)) found$lines <- rbind(first_axis(problem$dim))
  found
}

# Adds the regions far out where a response is so much larger than usual that
# they hold a part of its mean. No gradient leads to a jump.
add_spikes <- function(found, problem, rays) {
  usual <- magnitudes(problem, problem$points)
  high <- 100 * sqrt(colMeans(usual^2))
  spiked <- FALSE
  for (radius in c(4, 6, 8)) {
    # A ray seldom points straight at a region, which thus begins nearer.
    matters <- 0.01 * colMeans(usual) / stats::pnorm(1.5 - radius)
    largest <- apply(magnitudes(problem, radius * rays), 2, max)
    spiked <- spiked | largest > pmax(high, matters)
  }
  for (j in utils::head(which(spiked & high > 0), 5)) {
    large <- function(z) magnitudes(problem, z)[, j] > high[j]
    found <- add_edges(found, large, rays)
  }
  found
}

# Adds the directions to the nearest points of the separate regions where
# `inside` holds.
add_edges <- function(found, inside, rays) {
  hits <- rays_that_hit(inside, rays)
  radius <- hits$radius
  round <- ncol(rays) > 1 &
    sum(radius < 1.2 * min(radius, Inf)) > nrow(rays) / 2
  rays <- hits$rays
  for (turn in seq_len(if (round) 1 else most_peaks)) {
    if (length(radius) == 0) break
    best <- which.min(radius)
    line <- descend_edge(inside, rays[best, ], 1.5 * radius[best] + 1)
    if (all(rbind(found$lines, 0 * line) %*% line < 0.99)) {
      found$lines <- rbind(found$lines, line)
    }
    # A flat edge across that line accounts for the rays that end beyond it.
    depth <- edge_radius(inside, rbind(line), 1.5 * radius[best] + 1, 2)
    open <- radius * drop(rays %*% line) < 0.8 * depth - 0.1
    open[best] <- FALSE
    rays <- rays[open, , drop = FALSE]
    radius <- radius[open]
  }
  found$round <- found$round || round
  found$crowded <- found$crowded || !round && any(radius > 2.5)
  found
}

rays_that_hit <- function(inside, rays) {
  for (reach in c(2, 4, 8, 16, farthest_shift, 150)) {
    hits <- inside(reach * rays)
    if (sum(hits) >= 20) break
  }
  rays <- rays[hits, , drop = FALSE]
  list(rays = rays, radius = edge_radius(inside, rays, reach, 2))
}

# How far along each ray `inside` begins to hold, cutting in eight at each step.
edge_radius <- function(inside, rays, reach, steps) {
  count <- nrow(rays)
  if (count == 0) {
    return(numeric())
  }
  low <- numeric(count)
  for (width in reach / 8^seq_len(steps)) {
    radii <- low + rep(width * 1:7, each = count)
    holds <- inside(radii * rays[rep(seq_len(count), 7), , drop = FALSE])
    low <- low + width * (max.col(cbind(matrix(holds, count), 1), "first") - 1)
  }
  low + width
}

# Turns a ray towards the edge's normal for as long as that shortens it.
descend_edge <- function(inside, ray, reach) {
  dim <- length(ray)
  for (turn in seq_len(if (dim > 1) 4 else 0)) {
    nearby <- rbind(ray, rep(ray, each = dim) + diag(0.01, dim))
    radius <- edge_radius(inside, nearby, reach, 6)
    normal <- unit_vector(1 / radius[-1] - 1 / radius[1])
    if (is.null(normal) || sum(normal * ray) > 0.9999) break
    trials <- outer(2^-(0:3), normal - ray) + rep(ray, each = 4)
    trials <- trials / sqrt(rowSums(trials^2))
    shorter <- edge_radius(inside, trials, reach, 6)
    if (min(shorter) >= radius[1]) break
    ray <- trials[which.min(shorter), ]
  }
  ray
}

# The maximum principle: the local peaks of each response times the density
# along the lines, if they are within a factor of a thousand of its highest. The
# search stops as soon as the density has fallen too far for another.
find_peaks <- function(problem, lines) {
  for (reach in c(8, 16, farthest_shift)) {
    steps <- seq(-reach, reach, 0.125)
    z <- lines[rep(seq_len(nrow(lines)), each = length(steps)), , drop = FALSE]
    z <- z * steps
    height <- log(magnitudes(problem, z)) - steps^2 / 2
    top <- apply(height, 2, max)
    ends <- t(height[rep(abs(steps) == reach, nrow(lines)), , drop = FALSE])
    if (all(ends < top - 7)) break
  }
  below <- rep(top, each = nrow(z)) - height
  peak <- below < 7 & height >= rbind(height[-1, , drop = FALSE], -Inf) &
    height > rbind(-Inf, height[-nrow(z), , drop = FALSE])
  peaks <- which(peak)[order(below[which(peak)])]
  list(
    places = z[(peaks - 1) %% nrow(z) + 1, , drop = FALSE],
    size = ifelse(is.finite(top), pmax(exp(top), 1e-300), 1)
  )
}

# The centres of groups of peaks that one shifted normal can cover.
cluster_peaks <- function(places) {
  centres <- list()
  while (nrow(places) > 0 && length(centres) <= most_peaks) {
    near <- colSums((t(places) - places[1, ])^2) < 2.2^2
    centres <- c(centres, list(colMeans(places[near, , drop = FALSE])))
    places <- places[!near, , drop = FALSE]
  }
  if (length(centres) == 0) list(numeric(ncol(places))) else centres
}
