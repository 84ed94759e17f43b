# The check for splits and bad prices, on the stocks of the S&P 500: how many it
# doubts as they are, how many planted faults it finds, and what it costs.
# Its constants were chosen on the years up to 2010. Takes about three minutes.

source(system.file("bench", "common.R", package = "sisRisk"))
invisible(loadNamespace("xts"))
data("SP500_const", package = "qrmdata")
find_jumps <- getFromNamespace("find_jumps", "sisRisk")

returns_in <- function(years) {
  returns <- diff(log(as.matrix(SP500_const[years])))
  returns[, colSums(!is.na(returns)) >= 250]
}

# The jumps when each stock is judged among the others, or on its own.
jumps_of <- function(returns, alone) {
  if (!alone) {
    return(find_jumps(returns))
  }
  each_row(seq_len(ncol(returns)), function(column) {
    found <- find_jumps(returns[, column, drop = FALSE])
    if (!is.null(found)) replace(found, "column", column)
  })
}

# Every stock gets a fault on a day of its own, in either direction. A bad price
# is undone the next day.
share_found <- function(returns, ratio, undone, alone) {
  columns <- seq_len(ncol(returns))
  rows <- apply(!is.na(returns), 2, function(known) {
    sample(which(known & c(known[-1], FALSE)), 1)
  })
  move <- log(ratio) * sample(c(-1, 1), length(rows), replace = TRUE)
  at <- cbind(rows, columns)
  after <- cbind(rows + 1, columns)
  returns[at] <- returns[at] + move
  returns[after] <- returns[after] - undone * move
  found <- jumps_of(returns, alone)
  mean(paste(rows, columns) %in% paste(found$row, found$column))
}

faults <- data.frame(
  fault = c(
    "5 for 4", "4 for 3", "3 for 2", "2 for 1", "5 for 2", "3 for 1",
    "10 for 1", "price off by 15%", "price off by 40%", "decimal point"
  ),
  ratio = c(5 / 4, 4 / 3, 3 / 2, 2, 5 / 2, 3, 10, 1.15, 1.4, 10),
  undone = rep(c(FALSE, TRUE), c(7, 3))
)

set.seed(1)
for (years in c("2011/2015", "2006/2010")) {
  returns <- returns_in(years)
  shares <- sapply(c(together = FALSE, alone = TRUE), function(alone) {
    doubted <- length(unique(jumps_of(returns, alone)$column)) / ncol(returns)
    c(doubted, mapply(function(ratio, undone) {
      mean(replicate(4, share_found(returns, ratio, undone, alone)))
    }, faults$ratio, faults$undone))
  })
  report(
    sprintf("Share of %d stocks that are doubted, %s", ncol(returns), years),
    data.frame(planted = c("nothing", faults$fault), shares)
  )
}

returns <- returns_in("2011/2015")
books <- list(
  `10 stocks, 10 years` = log_returns(nyse_prices()),
  `100 stocks, 5 years` = returns[, !is.na(colSums(returns))][, 1:100]
)
report("Seconds", each_row(names(books), function(name) {
  fit <- function() fit_model(books[[name]], check_jumps = FALSE)
  data.frame(
    book = name, check = seconds(function() find_jumps(books[[name]]), 21),
    fit = seconds(function() suppressWarnings(suppressMessages(fit())))
  )
}))
