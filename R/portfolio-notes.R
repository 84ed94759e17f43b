# What was doubted or assumed in reading a portfolio's table. It is said once,
# and then stays with the portfolio as its `notes`, which every report prints.

# The portfolio that `code` builds, with the first line of all that was said of
# its table meanwhile. Those that were warnings are its `doubts` too.
with_notes <- function(code) {
  notes <- doubts <- NULL
  portfolio <- withCallingHandlers(code, sisRisk_note = function(said) {
    line <- sub("\n.*", "", conditionMessage(said))
    notes <<- c(notes, line)
    if (inherits(said, "warning")) doubts <<- c(doubts, line)
  })
  portfolio$doubts <- unique(c(portfolio[["doubts"]], doubts))
  portfolio$notes <- unique(c(portfolio[["notes"]], notes))
  portfolio
}

# For a table that can be read in two ways.
warn_of_table <- function(..., .envir = parent.frame()) {
  warn(..., .envir = .envir, .class = "sisRisk_note")
}

# For a table that shows what it means, but was not taken as it stands.
inform_of_table <- function(..., .envir = parent.frame()) {
  inform(..., .envir = .envir, .class = "sisRisk_note")
}

# For a table that was taken as documented, and shows nothing for or against it.
# Only the reports say so.
note_of_table <- function(text) {
  signalCondition(structure(
    list(message = text), class = c("sisRisk_note", "condition")
  ))
}
