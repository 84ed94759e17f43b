# Recomputes ghyp-likelihoods.csv with the CRAN package ghyp.
# From the package's root: Rscript tools/reference/ghyp.R [--write]
source("tools/reference/common.R")

fits <- list(
  nig = function(x) ghyp::fit.NIGuv(x, silent = TRUE),
  gh = function(x) ghyp::fit.ghypuv(x, silent = TRUE),
  t = function(x) ghyp::fit.tuv(x, symmetric = TRUE, silent = TRUE)
)

refuse_draws()
cat("ghyp", format(packageVersion("ghyp")), "\n")
assets <- read_committed("ghyp-likelihoods.csv")$asset
prices <- read.csv("inst/extdata/nyse-prices.csv")[assets]
for (family in names(fits)) {
  found <- vapply(prices, function(x) fits[[family]](diff(log(x)))@llh, 0)
  reconcile("ghyp-likelihoods.csv", "asset", family, found, format = "%.7g")
}
