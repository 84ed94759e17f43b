# Writes the histories in inst/extdata/fund from the CRAN package qrmdata. The
# positions beside them, in fund.csv, are made up.
# Run from the package's root: Rscript tools/fund-data.R

if (!requireNamespace("qrmdata", quietly = TRUE)) install.packages("qrmdata")
invisible(loadNamespace("xts"))

# The Treasury's yields end on this last day.
history_of <- function(name) {
  source_data <- new.env()
  data(list = name, package = "qrmdata", envir = source_data)
  source_data[[name]]["2003-01-01/2015-12-29"]
}

# To keep the files small, they have only New York's trading days, dates without
# dashes, and few digits.
index <- history_of("SP500")
write_history <- function(history, names, file) {
  history <- history[zoo::index(history) %in% zoo::index(index)]
  colnames(history) <- names
  write.csv(
    data.frame(
      date = format(zoo::index(history), "%Y%m%d"), zoo::coredata(history),
      check.names = FALSE
    ),
    file.path("inst/extdata/fund", file),
    row.names = FALSE, quote = FALSE, na = ""
  )
}

prices <- merge(
  round(history_of("DJ_const")[, c("JNJ", "JPM")], 2),
  round(history_of("EURSTX_const")[, c("OR.PA", "PHIA.AS")], 2),
  round(index, 1), round(history_of("GOLD"), 1)
)
write_history(
  prices, c("JNJ", "JPM", "LOREAL", "PHILIPS", "SP500", "GOLD"), "prices.csv"
)
write_history(round(history_of("EUR_USD"), 4), "EURUSD", "fx.csv")
tenors <- c("2y", "5y", "10y")
write_history(round(history_of("ZCB_USD")[, tenors], 3), tenors, "treasury.csv")
write_history(round(history_of("VIX"), 2), "VIX", "vols.csv")
