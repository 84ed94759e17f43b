#' Daily prices of ten NYSE stocks
#'
#' Closing prices from 2006 to 2015, adjusted for splits and dividends, of five
#' financial stocks (AIG, ALL, AXP, BK, C) and five others (GE, IBM, JNJ, KO,
#' XOM).
#'
#' @return A data frame with a column `date` and a column for each stock.
#' @source The data set `SP500_const` of the CRAN package qrmdata, by Marius
#'   Hofert, Kurt Hornik and Alexander J. McNeil, who downloaded it on 3
#'   January 2016 and rounded it to cents. That package's licence is GPL-2 or
#'   GPL-3.
#' @examples
#' prices <- nyse_prices()
#' tail(prices, 3)
#' @export
nyse_prices <- function() {
  path <- system.file("extdata", "nyse-prices.csv", package = "sisRisk")
  utils::read.csv(path, colClasses = c(date = "Date"))
}

#' The five-stock NYSE portfolio of the literature
#'
#' An equally weighted portfolio worth 1, under the t copula model that Basoglu
#' and Hoermann fitted to five NYSE stocks and use in their examples. They do
#' not name the stocks.
#'
#' @param margins `"gh"` for generalised hyperbolic margins, or `"t"`.
#' @return A [stock_portfolio()] of class `sisRisk_stock_portfolio`, to pass to
#'   [tail_risk()]. Its element `model` is the model.
#' @source The parameters are those in the help pages of the CRAN package
#'   riskSimul, by Wolfgang Hoermann and Ismail Basoglu.
#' @examples
#' nyse_portfolio()
#' tail_risk(nyse_portfolio("t"), level = 0.99)
#' @export
nyse_portfolio <- function(margins = "gh") {
  model <- switch(check_choice(margins, c("gh", "t")),
    gh = nyse_model(
      c(0.554, 0.632, 0.419, 0.4, 0.495, 0.54, 0.479, 0.426, 0.445, 0.443),
      df = 8.195,
      margin_gh(-0.602828, 8.52771, -0.533197, 0.014492, -0.000091),
      margin_gh(-1.331923, 2.72759, -2.573416, 0.019891, 0.001388),
      margin_gh(-1.602705, 3.26482, 1.456542, 0.035139, -0.001662),
      margin_gh(-1.131092, 15.13351, -1.722396, 0.014771, 0.001304),
      margin_gh(-0.955118, 31.14005, 0.896576, 0.015362, -0.000238)
    ),
    t = nyse_model(
      c(0.551, 0.636, 0.421, 0.398, 0.496, 0.54, 0.477, 0.428, 0.447, 0.444),
      df = 7.525,
      margin_t(-0.000258, 0.013769, 1.78),
      margin_t(0.000794, 0.012166, 2.64),
      margin_t(-0.000837, 0.019616, 3.25),
      margin_t(0.001041, 0.009882, 2.67),
      margin_t(-0.000104, 0.010812, 3.1)
    )
  )
  stock_portfolio(model)
}

nyse_model <- function(lower_triangle, df, ...) {
  corr <- diag(0.5, 5)
  corr[lower.tri(corr)] <- lower_triangle
  copula_model(copula_t(corr + t(corr), df), list(...))
}
