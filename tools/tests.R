# Runs some of the tests in ./testthat on the installed package; see test.sh.
#
#   Rscript ../tools/tests.R long      the long studies, and no other test
#   Rscript ../tools/tests.R part 1 3  every third file, from the first

library(testthat)
library(sisRisk)

arguments <- commandArgs(trailingOnly = TRUE)
scope <- new.env(parent = test_env("sisRisk"))
filter <- NULL
Sys.setenv(NOT_CRAN = "true")

if (arguments[1] == "long") {
  Sys.setenv(SISRISK_LONG_STUDIES = "true")
  # The test files find this in place of testthat's own.
  scope$test_that <- function(desc, code) {
    code <- substitute(code)
    if ("skip_long_study" %in% all.names(code)) {
      eval.parent(bquote(testthat::test_that(.(desc), .(code))))
    }
  }
} else {
  topics <- gsub("^test-|[.]R$", "", dir("testthat", "^test-.*[.]R$"))
  part <- rep_len(seq_len(as.integer(arguments[3])), length(topics))
  chosen <- topics[part == as.integer(arguments[2])]
  filter <- paste0("^(", paste(chosen, collapse = "|"), ")$")
}

results <- suppressMessages(
  test_check("sisRisk", filter = filter, env = scope), "sisRisk_message"
)
cat(nrow(as.data.frame(results)), "tests ran\n")

# No test may go unrun, as one would if a package that it needs were missing.
outcomes <- unlist(lapply(results, `[[`, "results"), recursive = FALSE)
skips <- Filter(function(x) inherits(x, "expectation_skip"), outcomes)
if (!all(grepl("a long study", vapply(skips, conditionMessage, "")))) {
  stop("A test was skipped that is not a long study.", call. = FALSE)
}
