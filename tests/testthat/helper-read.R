read_prices <- function(..., quiet = TRUE) {
  sisRisk::read_prices(..., quiet = quiet)
}

sample_file <- function(name) {
  testthat::test_path("prices", name)
}

clean_prices <- function() {
  utils::read.csv(sample_file("clean.csv"), colClasses = c(date = "Date"))
}

# A temporary file of these lines.
price_file <- function(..., name = "x.csv", encoding = "UTF-8", eol = "\n") {
  path <- file.path(tempfile(), name)
  dir.create(dirname(path))
  text <- enc2utf8(paste0(c(...), eol, collapse = ""))
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}

read_lines <- function(...) {
  read_prices(price_file(...))
}

# Prices from 15 January 2024 on.
price_table <- function(...) {
  prices <- data.frame(..., check.names = FALSE)
  cbind(date = as.Date("2024-01-14") + seq_len(nrow(prices)), prices)
}
