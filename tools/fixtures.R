# Saves an object of every class in the current format, as a test fixture that
# later releases must still open. Run it from the package's folder.
library(sisRisk)
source("tests/testthat/helper-objects.R")

path <- sprintf(
  "tests/testthat/fixtures/format-%d.rds", sisRisk:::format_version
)
if (file.exists(path)) stop(path, " exists, and must stay as it is.")
set.seed(1)
objects <- c(example_objects(), later_objects(), composed_objects())
portfolios <- Filter(function(x) inherits(x, "sisRisk_portfolio"), objects)
risk <- lapply(portfolios, function(x) as.data.frame(tail_risk(x, 0.99)))
saveRDS(list(objects = objects, risk = risk), path, compress = "xz")
