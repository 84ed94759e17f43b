library(testthat)
library(sisRisk)

test_check("sisRisk")
