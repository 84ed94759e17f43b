library(testthat)
library(sisRisk)

suppressMessages(test_check("sisRisk"), "sisRisk_message")
