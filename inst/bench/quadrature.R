# The tail measures of two long stocks with GH margins under a t copula, by
# quadrature alone. It takes nothing from the package but the parameters.

# Gauss and Legendre's five points on each interval between the edges, as
# matrices with a column for each interval.
panels <- function(edges) {
  inner <- sqrt(5 - 2 * sqrt(10 / 7)) / 3
  outer <- sqrt(5 + 2 * sqrt(10 / 7)) / 3
  weights <- (322 + 13 * sqrt(70) * c(-1, 1, 0, 1, -1)) / 900
  weights[3] <- 128 / 225
  half <- diff(edges) / 2
  list(
    at = c(-outer, -inner, 0, inner, outer) %o% half + rep(
      edges[-1] - half, each = 5
    ),
    weight = weights %o% half
  )
}

# The t variate that goes with a log-return, and the reverse.
gh_to_variate <- function(p, df) {
  edges <- p[["delta"]] * sinh(seq(-12, 9, 0.002))
  nodes <- panels(edges)
  q <- sqrt(p[["delta"]]^2 + nodes$at^2)
  order <- p[["lambda"]] - 0.5
  density <- q^order * besselK(p[["alpha"]] * q, order, TRUE) *
    exp(p[["beta"]] * nodes$at - p[["alpha"]] * q)
  mass <- colSums(nodes$weight * density)
  below <- c(0, cumsum(mass)) / sum(mass)
  above <- c(rev(cumsum(rev(mass))), 0) / sum(mass)
  kept <- pmin(below, above) > 1e-25
  variate <- sign(above - below) * stats::qt(pmin(below, above), df)
  x <- edges[kept] + p[["mu"]]
  bounded <- function(from, to) {
    spline <- stats::splinefun(from, to)
    function(at) spline(pmin(pmax(at, min(from)), max(from)))
  }
  list(variate = bounded(x, variate[kept]), value = bounded(variate[kept], x))
}

# Given the first variate, the second is a scaled t.
two_stock_tail <- function(book) {
  model <- coef(book$model)
  df <- model$copula$df
  rho <- model$copula$corr[1, 2]
  maps <- lapply(model$margins, gh_to_variate, df)
  nodes <- panels(seq(-6, 6, 0.005))
  first <- sinh(as.vector(nodes$at))
  weight <- as.vector(nodes$weight) * sqrt(1 + first^2) * stats::dt(first, df)
  lost <- -book$weights[[1]] * expm1(maps[[1]]$value(first))
  spread <- sqrt((1 - rho^2) * (df + first^2) / (df + 1))
  Vectorize(function(threshold) {
    room <- pmax(1 - (threshold - lost) / book$weights[[2]], 1e-300)
    edge <- maps[[2]]$variate(log(room))
    sum(weight * stats::pt((edge - rho * first) / spread, df + 1))
  })
}

by_quadrature <- function(book, values) {
  tail <- two_stock_tail(book)
  stop_loss <- function(at) {
    stats::integrate(tail, at, sum(book$weights), rel.tol = 1e-9)$value
  }
  mapply(function(measure, level, at) {
    if (is.na(at)) {
      at <- stats::uniroot(
        function(x) tail(x) - 1 + level, 0:1, tol = 1e-13
      )$root
    }
    switch(measure,
      VaR = at,
      CVaR = at + stop_loss(at) / (1 - level),
      tail_prob = tail(at),
      cond_excess = at + stop_loss(at) / tail(at),
      stop_loss = stop_loss(at)
    )
  }, values$measure, values$level, values$threshold, USE.NAMES = FALSE)
}
