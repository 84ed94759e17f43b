# What optimal books of many stocks really risk, with weights from -0.05.
# Arguments: "known" or "real", and the number of histories for the first.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "real-books.R", package = "sisRisk"))
options(sisRisk.threads = 1)

asked <- commandArgs(trailingOnly = TRUE)
returns <- liquid_returns("SP500", "2010/", 0.08)
quietly <- function(code) suppressMessages(suppressWarnings(code))

optimum_of <- function(model) {
  quietly(optimal_portfolio(model, lower = -0.05, max_rise = 1))
}

known_case <- function(stocks, days, volatility, histories) {
  set.seed(stocks + days)
  truth <- known_universe(stocks, returns)
  least <- optimum_of(truth)$optimum$risk$table$estimate[2]
  found <- in_parallel(seq_len(histories), function(seed) {
    set.seed(seed)
    model <- quietly(fit_model(simulate(truth, days), volatility = volatility))
    book <- optimum_of(model)
    said <- book$optimum$risk$table[2, ]
    true <- stock_portfolio(truth, weights(book), max_rise = 1)
    true <- coef(quietly(tail_risk(true, 0.99, n = 1e4)))[[2]]
    data.frame(
      over_least = true / least, over_model = true / said$estimate,
      covered = said$fit_lower <= true && true <= said$fit_upper,
      upper_over_true = said$fit_upper / true,
      lower_over_true = said$fit_lower / true
    )
  })
  cbind(
    stocks, days, volatility, as.data.frame(t(colMeans(found))),
    worst_over_least = max(found$over_least),
    worst_over_model = max(found$over_model)
  )
}

if ("known" %in% asked) {
  histories <- as.integer(c(asked[-1], 20)[1])
  report("Known models", rbind(
    known_case(100, 250, "auto", histories),
    known_case(400, 500, "auto", histories / 2),
    known_case(100, 250, "constant", histories / 2)
  ))
}

# A new optimum every 21 days over five years, held until the next.
real_case <- function(stocks, days, returns) {
  set.seed(stocks)
  returns <- returns[, sample(ncol(returns), stocks)]
  starts <- nrow(returns) - 21 * (60:1)
  found <- in_parallel(starts, function(start) {
    set.seed(start)
    past <- returns[start - days + seq_len(days), ]
    book <- optimum_of(quietly(fit_model(past, volatility = "auto")))
    said <- book$optimum$risk$table[1, ]
    loss <- -drop(expm1(returns[start + 1:21, ]) %*% weights(book))
    data.frame(
      over_estimate = mean(loss > said$estimate),
      over_upper_end = mean(loss > said$fit_upper),
      upper_over_estimate = said$fit_upper / said$estimate,
      variance = mean(loss^2)
    )
  })
  means <- colMeans(found)
  cbind(stocks, days, as.data.frame(t(means[1:3])), sd = sqrt(means[[4]]))
}

if ("real" %in% asked) {
  report("Breaches of the 99% VaR", rbind(
    `2011 to 2015` = real_case(150, 249, returns),
    `2006 to 2010` = real_case(
      100, 500, liquid_returns("SP500", "2003/2010", 0.08)
    )
  ))
}
