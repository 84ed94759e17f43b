# read_prices() against fread() alone, at 500 stocks and at ten times the size.
source(system.file("bench", "common.R", package = "sisRisk"))

write_prices <- function(days, stocks, ...) {
  moves <- matrix(stats::rnorm(days * stocks, sd = 0.005), days)
  prices <- round(100 * exp(apply(moves, 2, cumsum)), 4)
  colnames(prices) <- paste0("S", seq_len(stocks))
  path <- tempfile(fileext = ".csv")
  table <- data.frame(date = as.Date("1880-01-01") + seq_len(days), prices)
  data.table::fwrite(table, path, ...)
  path
}

measure <- function(days, stocks, sep = ",", dec = ".") {
  path <- write_prices(days, stocks, sep = sep, dec = dec)
  on.exit(unlink(path))
  bare <- function() data.table::fread(path, sep = sep, dec = dec, nThread = 1)
  ours <- seconds(function() read_prices(path), 3)
  data.frame(
    days, stocks, decimal = dec, megabytes = file.size(path) / 1e6,
    seconds = ours, ratio_to_fread = ours / seconds(bare, 3)
  )
}

set.seed(1)
table <- rbind(
  measure(5000, 500), measure(5000, 500, sep = ";", dec = ","),
  measure(50000, 500), measure(5000, 5000)
)
table$ratio_to_first <- table$seconds / table$seconds[1]
report("Aims: the first under 2 s, and the last two about 10 times that", table)
