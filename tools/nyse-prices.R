# Writes inst/extdata/nyse-prices.csv from the CRAN package qrmdata.
# Run from the package's root: Rscript tools/nyse-prices.R

if (!requireNamespace("qrmdata", quietly = TRUE)) install.packages("qrmdata")
loadNamespace("xts")

tickers <- c("AIG", "ALL", "AXP", "BK", "C", "GE", "IBM", "JNJ", "KO", "XOM")
source_data <- new.env()
data("SP500_const", package = "qrmdata", envir = source_data)
prices <- source_data$SP500_const["2006/2015", tickers]
stopifnot(!anyNA(prices), all(prices > 0))

write.csv(
  data.frame(date = zoo::index(prices), zoo::coredata(prices)),
  "inst/extdata/nyse-prices.csv",
  row.names = FALSE, quote = FALSE
)
