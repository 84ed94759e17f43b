# read_prices() against data.table::fread() on the same file and one thread.
source(system.file("bench", "common.R", package = "sisRisk"))

made_up_prices <- function(days, stocks) {
  moves <- matrix(stats::rnorm(days * stocks, sd = 0.005), days)
  prices <- round(2000 * exp(apply(moves, 2, cumsum)), 2)
  colnames(prices) <- paste0("S", seq_len(stocks))
  data.frame(date = as.Date("1880-01-01") + seq_len(days), prices)
}

as_long <- function(wide) {
  data.frame(
    date = wide$date, ticker = rep(names(wide)[-1], each = nrow(wide)),
    price = unlist(wide[-1], use.names = FALSE)
  )
}

with_thousands <- function(wide) {
  wide[-1] <- lapply(wide[-1], function(prices) {
    sub("(\\d)(\\d{3}[.])", "\\1,\\2", sprintf("%.2f", prices))
  })
  wide
}

measure <- function(layout, table, sep = ",", dec = ".") {
  path <- tempfile(fileext = ".csv")
  on.exit(unlink(path))
  data.table::fwrite(table, path, sep = sep, dec = dec)
  bare <- function() data.table::fread(path, sep = sep, dec = dec, nThread = 1)
  ours <- seconds(function() read_prices(path, quiet = TRUE))
  data.frame(
    layout, megabytes = file.size(path) / 1e6, seconds = ours,
    ratio_to_fread = ours / seconds(bare)
  )
}

set.seed(1)
wide <- made_up_prices(5000, 500)
report("5,000 days of 500 stocks. Aim for the last two: a ratio under 5", rbind(
  measure("wide", wide), measure("decimal commas", wide, ";", ","),
  measure("long", as_long(wide)), measure("thousands", with_thousands(wide))
))
report("Ten times the size", rbind(
  measure("50,000 days", made_up_prices(50000, 500)),
  measure("5,000 stocks", made_up_prices(5000, 5000))
))
