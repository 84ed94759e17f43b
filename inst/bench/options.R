# Option books: variance ratios across seeds, coverage, waste and speed.
source(system.file("bench", "common.R", package = "sisRisk"))

table <- read_reference("option-values.csv")
table$h1 <- c(
  221, 772, 1431, 103, 299, 732, 41, 90, 133, 215, 217, 133, 103, 118, 98
)
table$h2 <- c(
  459, 1436, 2602, 109, 270, 593, 23, 47, 71, 138, 140, 88, 78, 94, 77
)
table$h3 <- c(
  198, 740, 1454, 78, 224, 583, 33, 81, 127, 169, 171, 94, 89, 114, 70
)
rows <- split(table, seq_len(nrow(table)))
by_rule <- function(rule, ...) {
  list(method = "sis", control = sis_control(allocation = rule, ...))
}
designs <- c(
  list(
    ratio_is = list(method = "is"), ratio_iss_q = by_rule("proportional"),
    ratio_opt = list()
  ),
  sapply(
    c("h1", "h2", "h3"), by_rule,
    pilot = 200, target = "tail_prob", simplify = FALSE
  )
)
run <- function(book, row, design) {
  do.call(tail_risk, c(list(book, NULL, row$threshold, threads = 1), design))
}

shares <- in_parallel(rows, function(row) {
  book <- option_book(row$book)
  seeds <- if (row$book %in% c("h", "i")) 40 else 100
  set.seed(1)
  ratios <- vapply(designs, function(design) {
    found <- replicate(seeds, coef(run(book, row, design))[[1]])
    row$tail_prob * (1 - row$tail_prob) / 1e5 / stats::var(found)
  }, 0)
  cbind(row[c("book", "x_std")], t(ratios) / row[names(designs)])
})
report("Variance ratios, as shares of the published ones", shares)

costs <- each_row(rows, function(row) {
  book <- option_book(row$book)
  time <- function(design) seconds(function() run(book, row, design))
  bins <- run(book, row, list())$strata
  data.frame(
    time_ratio = time(list()) / time(designs$ratio_iss_q),
    plain_tosses = max(bins$draws / sum(bins$draws) / bins$probability),
    tosses = stats::weighted.mean(bins$tosses, bins$draws)
  )
})
costs$efficiency <- shares$ratio_opt * table$ratio_opt /
  (shares$ratio_iss_q * table$ratio_iss_q) / costs$time_ratio
report("auto against proportional sis", cbind(table[1:2], costs))
report("Geometric means", data.frame(t(exp(colMeans(log(costs))))))

# The reference values are no more precise than one run, so a long run stands
# in.
chosen <- rows[c(2, 8, 12)]
report("Coverage over 400 seeds", in_parallel(chosen, function(row) {
  book <- option_book(row$book)
  set.seed(0)
  values <- as.data.frame(
    tail_risk(book, 0.99, row$threshold, n = 2e7, threads = 1)
  )
  values$value <- values$estimate
  cbind(
    book = row$book,
    score = (values$value[3] - row$tail_prob) / row$tail_prob_se,
    coverage_range(across_seeds(book, values, 1:400, threads = 1))
  )
}))

large_book <- function(count) {
  set.seed(1)
  spot <- stats::setNames(rep(100, 100), paste0("S", 1:100))
  option_portfolio(data.frame(
    asset = names(spot), type = sample(c("call", "put"), count, TRUE),
    strike = stats::runif(count, 80, 120),
    maturity = stats::runif(count, 0.1, 1),
    quantity = stats::rnorm(count, -0.2)
  ), spot, 0.3, 0.3)
}
strike <- stats::runif(1e6, 80, 120)
in_r <- seconds(function() {
  d <- log(100 / strike) / 0.2 + 0.1
  100 * stats::pnorm(d) - strike * stats::pnorm(d - 0.2)
}) / 1e6
idle <- peak_memory()
report("Books on 100 assets", each_row(c(1e3, 1e4, 1e5), function(count) {
  book <- large_book(count)
  time <- seconds(function() tail_risk(book, 0.99, n = 2e4, threads = 1), 1)
  data.frame(
    positions = count, seconds = time, over_r = in_r / (time / 2e4 / count),
    more_megabytes = peak_memory() - idle
  )
}))
