# Test models whose answers were computed apart from this package, and the
# comparison of many seeds with them. reference/README.md says how.

read_reference <- function(name) {
  utils::read.csv(system.file("bench", "reference", name, package = "sisRisk"))
}

# A function that builds the named portfolio, for timing the building too.
stock_builder <- function(name) {
  assets <- read_reference("stock-models.csv")
  assets <- assets[assets$model == name, ]
  numbers <- function(text) lapply(strsplit(text, " "), as.numeric)
  corr <- matrix(0, nrow(assets), nrow(assets))
  corr[upper.tri(corr, diag = TRUE)] <- unlist(numbers(assets$correlations))
  corr <- corr + t(corr) - diag(nrow(assets))
  parameters <- lapply(numbers(assets$parameters), as.list)
  constructor <- list(gh = margin_gh, t = margin_t)[[assets$family[1]]]
  function() {
    margins <- lapply(parameters, do.call, what = constructor)
    model <- copula_model(copula_t(corr, assets$copula_df[1]), margins)
    stock_portfolio(model, assets$weight)
  }
}

stock_values <- function(name) {
  values <- read_reference("stock-values.csv")
  values <- values[values$model == name, -1]
  # The stop loss is the tail probability times the mean excess.
  probability <- values[values$measure == "tail_prob", ]
  conditional <- values[values$measure == "cond_excess", ]
  excess <- conditional$value - conditional$threshold
  stop_loss <- probability
  stop_loss$measure <- "stop_loss"
  stop_loss$value <- probability$value * excess
  stop_loss$std_error <- probability$std_error * excess +
    probability$value * conditional$std_error
  rbind(values, stop_loss)
}

stock_models <- c("nyse5gh", "nyse5t", "nyse2gh", "dow10", "dow29", "hedged6")

row_keys <- function(table) {
  paste(table$measure, table$level, table$threshold)
}

# One run at all the levels and thresholds of `values`, with its rows in order.
estimate_values <- function(portfolio, values, ...) {
  at <- function(column) unique(column[!is.na(column)])
  run <- tail_risk(portfolio, at(values$level), at(values$threshold), ...)
  table <- summary(run)$table
  table[match(row_keys(values), row_keys(table)), ]
}

# Distances from the reference, in the two standard errors combined.
reference_scores <- function(portfolio, values, ...) {
  table <- estimate_values(portfolio, values, ...)
  (table$estimate - values$value) / sqrt(table$std_error^2 + values$std_error^2)
}

# Coverage, bias in standard errors, and the true variance ratio, over seeds.
across_seeds <- function(portfolio, values, seeds, n = 1e5, ...) {
  runs <- lapply(seeds, function(seed) {
    set.seed(seed)
    estimate_values(portfolio, values, n = n, ...)
  })
  gather <- function(column) {
    matrix(vapply(runs, `[[`, values$value, column), nrow(values))
  }
  error <- gather("estimate") - values$value
  plain <- rowMeans(gather("variance_ratio") * gather("std_error")^2)
  exact <- values$measure == "tail_prob"
  plain[exact] <- (values$value * (1 - values$value) / n)[exact]
  half_width <- (gather("upper") - gather("lower")) / (2 * abs(values$value))
  covered <- gather("lower") <= values$value & values$value <= gather("upper")
  data.frame(
    values[c("measure", "level", "threshold")],
    coverage = rowMeans(covered),
    bias = rowMeans(error) / apply(error, 1, stats::sd),
    variance_ratio = plain / rowMeans(error^2),
    half_width = apply(half_width, 1, stats::median),
    widest = apply(half_width, 1, max),
    row.names = NULL
  )
}

# Examples 1 to 3 of Basoglu and Hoermann (2014), as arguments for sis_mean().
# The sixth vector of Example 1 is misprinted there, with 0.1 for 0.3.
multiresponse_examples <- local({
  tilt <- c(0.1, 0.1, 0.2, 0.2, 0.3, 0.3)
  floor <- rep(c(1.1, 1.2), 3)
  cap <- floor + c(0.722, 0.688, 0.291, 0.342, 0.148, 0.192)
  clipped <- function(z) {
    each <- function(x) rep(x, each = nrow(z))
    value <- (z[, 1] + z[, 2])^2 + outer(z[, 1], tilt)
    pmin(pmax(value, each(floor)), each(cap))
  }
  months <- 1:12 / 12
  asian <- function(z) {
    walk <- z %*% chol(outer(months, months, pmin))
    mapply(function(rate, vol) {
      drift <- rep((rate - vol^2 / 2) * months, each = nrow(z))
      exp(-rate) * pmax(100 * rowMeans(exp(drift + vol * walk)) - 110, 0)
    }, c(0.05, 0.05, 0.02, 0.02), c(0.1, 0.2, 0.1, 0.2))
  }
  factor <- chol(diag(0.7, 5) + 0.3) %*% diag(seq(0.15, 0.25, 0.025))
  loss <- function(z) 1 - rowMeans(exp(z %*% factor))
  thresholds <- seq(0.147, 0.257, length.out = 10)
  list(
    list(f = clipped, dim = 2),
    list(f = function(z) matrix(asian(z), nrow(z)), dim = 12),
    list(
      f = function(z) matrix(loss(z), nrow(z), 10), dim = 5,
      given = function(z) outer(loss(z), thresholds, ">")
    )
  )
})

# The sum of two lognormal losses under each Archimedean copula: a list of
# cases, each with its `book` and its `values`.
archimedean_cases <- function() {
  table <- read_reference("archimedean-values.csv")
  lapply(split(table, seq_len(nrow(table))), function(row) {
    copula <- match.fun(paste0("copula_", row$family))
    margins <- list(margin_lognormal(2, 1), margin_lognormal(1, 1.5))
    value <- unlist(row[c("VaR", "CVaR", "tail_prob", "stop_loss")])
    list(
      name = paste0(if (row$survival) "survival ", row$family),
      book = insurance_portfolio(
        copula_model(copula(row$theta, 2, row$survival), margins)
      ),
      values = data.frame(
        measure = names(value), level = c(row$level, row$level, NA, NA),
        threshold = c(NA, NA, row$threshold, row$threshold),
        value = value, std_error = 5e-6 * value
      )
    )
  })
}

# Books (a) to (i) of Glasserman, Heidelberger and Shahabuddin (1999).
option_book <- function(name) {
  count <- if (name %in% c("h", "i")) 100 else 10
  size <- switch(name, f = c(10, rep(1, 9)), g = 1:10, rep(1, count))
  puts <- switch(name, a = , b = 5, c = , f = , g = 11.7336, 10)
  strikes <- switch(name, d = c(110, 90), e = c(90, 110), c(100, 100))
  assets <- paste0("S", seq_len(count))
  positions <- data.frame(
    asset = assets, type = rep(c("call", "put"), each = count),
    strike = rep(strikes, each = count),
    maturity = switch(name, a = 0.5, d = , e = 0.25, 0.1),
    quantity = -c(10 * size, puts * size)
  )
  spot <- stats::setNames(rep(100, count), assets)
  option_portfolio(positions, spot, 0.3, 0.2 * (name == "i"), rate = 0.05)
}

# One row of option-values.csv, in the shape of the other values.
option_values <- function(row) {
  data.frame(
    measure = c("tail_prob", "cond_excess"), level = NA,
    threshold = row$threshold,
    value = c(row$tail_prob, row$cond_excess),
    std_error = c(row$tail_prob_se, row$cond_excess_se)
  )
}

credit_book <- function(name) {
  k <- 1:100
  if (name != "factors21") {
    loadings <- if (name == "one_factor") 0.5
    return(credit_portfolio(1 + k %% 5, 0.005 * (1 + k %% 4), loadings))
  }
  k <- 1:1000
  member <- function(group) 0.4 * outer(group, 0:9, "==")
  credit_portfolio(
    seq(1, 100, length.out = 1000), 0.01 * (1 + sin(16 * pi * k / 1000)),
    cbind(0.8, member((k - 1) %/% 100), member((k - 1) %/% 10 %% 10))
  )
}

credit_values <- function(name) {
  values <- read_reference("credit-values.csv")
  values <- values[values$book == name, -1]
  values$std_error <- pmax(values$std_error, 1e-7 * values$value)
  values
}

path_values <- function(case) {
  values <- read_reference("path-values.csv")
  values[values$case == case, -1]
}

# Five stocks over ten days, with GJR-GARCH or with independent days.
path_portfolio <- function(case) {
  corr <- matrix(0.6, 5, 5) + diag(0.4, 5)
  innovations <- copula_model(
    copula_t(corr, 7),
    lapply(c(4.5, 5, 5.5, 5, 6), function(df) margin_t(0, sqrt(1 - 2 / df), df))
  )
  volatility <- c(0.0135, 0.012, 0.012, 0.016, 0.016)
  model <- if (case == "iid5") {
    garch_model(innovations, volatility^2, 0, 0, 0, volatility, 3e-4)
  } else {
    garch_model(
      innovations, 3e-6, c(0.04, 0.03, 0.02, 0.05, 0.03),
      c(0.88, 0.9, 0.91, 0.89, 0.895), c(0.14, 0.11, 0.12, 0.1, 0.13),
      volatility, 3e-4
    )
  }
  stock_portfolio(multi_day_model(model, 10))
}

# Totals of lognormal(0, 2) claims at level 0.999, by a separate FFT.
claim_totals <- data.frame(
  frequency = 10^(-1:3), VaR = c(105.363, 490.550, 1779.16, 5853.06, 21149.4),
  CVaR = c(275.54, 1025.93, 3242.58, 9470.71, 29421.5)
)

alone <- function(margin) {
  insurance_portfolio(copula_model(copula_independent(1), margin))
}

# Short options whose implied volatilities rise as the price falls.
quoted_options <- function(...) {
  positions <- data.frame(
    asset = "SPX", type = c("call", "put"), strike = c(100, 95),
    maturity = c(0.25, 0.5), vol = c(0.2, 0.24), quantity = -100
  )
  model <- copula_model(
    copula_normal(-0.7),
    list(SPX = margin_normal(0, 0.012), VIX = margin_normal(0, 0.05))
  )
  option_portfolio(
    positions, c(SPX = 100),
    rate = 0.03, horizon = 1, model = model, dividend = 0.02, ...
  )
}

random_lgd_book <- function(lgd_corr) {
  k <- 1:100
  credit_portfolio(
    1 + k %% 5, 0.005 * (1 + k %% 4), 0.5,
    lgd = 0.45, lgd_sd = 0.25, lgd_corr = lgd_corr
  )
}

t_credit_book <- function(df) {
  pd <- stats::pt(-0.5 * sqrt(250 / 8.5), df)
  credit_portfolio(rep(1, 250), pd, 0.25 / sqrt(8.5), df = df)
}

# Cases with a `book` and its `values`, whose errors include their rounding.
single_cases <- function() {
  at_level <- function(book, level, value, std_error) {
    list(book = book, values = data.frame(
      measure = c("VaR", "CVaR"), level, threshold = NA, value, std_error
    ))
  }
  over <- function(book, threshold, value, std_error) {
    list(book = book, values = data.frame(
      measure = "tail_prob", level = NA, threshold, value, std_error
    ))
  }
  totals <- lapply(split(claim_totals, claim_totals$frequency), function(row) {
    total <- margin_compound(margin_lognormal(0, 2), row$frequency)
    value <- c(row$VaR, row$CVaR)
    at_level(alone(total), 0.999, value, 1e-5 * value)
  })
  c(claims = totals, list(
    options = at_level(
      quoted_options(vol_factor = c(SPX = "VIX")), 0.99, c(98.03, 115.245),
      c(3e-3, 3e-4)
    ),
    lgd = over(random_lgd_book(0), 20, 0.00525, 4e-5),
    lgd_corr = over(random_lgd_book(0.3), 20, 0.0182, 7e-5),
    t4 = over(t_credit_book(4), 62.5, 8.12492e-3, 0),
    t12 = over(t_credit_book(12), 62.5, 1.07012e-5, 0),
    t20 = over(t_credit_book(20), 62.5, 4.38183e-8, 0)
  ))
}

# Rockafellar and Uryasev's three assets, whose simple returns are normal.
rockafellar_model <- function() {
  cov <- matrix(c(
    0.00324625, 0.00022983, 0.00420395, 0.00022983, 0.00049937, 0.00019247,
    0.00420395, 0.00019247, 0.00764097
  ), 3)
  margins <- Map(function(mean, sd) {
    margin_custom(function(p) log1p(stats::qnorm(p, mean, sd)))
  }, c(0.0101110, 0.0043532, 0.0137058), sqrt(diag(cov)))
  copula_model(copula_normal(stats::cov2cor(cov)), margins)
}
rockafellar_weights <- c(0.452013, 0.115573, 0.432414)

# The sum of three t variates with `df`, given the first: the `book`, and its
# exact VaR and CVaR at 0.99.
stressed_sum <- function(df, given) {
  corr <- matrix(c(1, 0.6, 0.3, 0.6, 1, 0.5, 0.3, 0.5, 1), 3)
  model <- copula_model(copula_t(corr, df), margin_t(0, 1, df))
  rest <- sum(corr[-1, -1] - tcrossprod(corr[-1, 1]))
  scale <- sqrt(rest * (1 + given^2 / df) / (1 + 1 / df))
  var <- stats::qt(0.99, df + 1)
  cvar <- stats::dt(var, df + 1) / 0.01 * (1 + (1 + var^2) / df)
  list(
    book = insurance_portfolio(stress_model(model, c(X1 = given))),
    exact = given * sum(corr[, 1]) + scale * c(var, cvar)
  )
}
