# Signs that an error bar should not be taken at face value. Each function
# returns the notes that the printed estimate is to carry.

diagnostic_columns <- c("freedom", "effective_draws", "plain_variance")

# Warns, and returns the same words as a note.
warn_and_note <- function(..., .envir = parent.frame()) {
  text <- compose(c(...), .envir)
  warn("{text}")
  gsub("\n", " ", text, fixed = TRUE)
}

note_unreachable <- function(table, unreachable, traits) {
  if (any(unreachable)) {
    paste0(
      "This portfolio cannot lose more than ",
      format_count(traits$largest_loss), "."
    )
  }
}

warn_missing_moments <- function(traits) {
  if (length(traits$no_mean) > 0) {
    warn_and_note(
      "The loss from {.val {traits$no_mean}} has an infinite mean, so CVaR, the
       conditional excess and the stop loss are infinite.",
      traits$remedy
    )
  } else if (length(traits$no_variance) > 0) {
    warn_and_note(
      "The loss from {.val {traits$no_variance}} has an infinite variance, so
       the error bars of CVaR, the conditional excess and the stop loss may be
       too narrow.",
      traits$remedy
    )
  }
}

warn_doubtful <- function(table, simulated) {
  unseen <- simulated & table$measure == "tail_prob" & table$estimate == 0
  explained <- table$threshold %in% table$threshold[unseen]
  few <- simulated & !explained & table$effective_draws < 10
  advice <- "Raise {.arg n}, or try another {.arg method}."
  c(
    if (any(unseen)) {
      warn_and_note(
        "No simulated loss was over {format_count(table$threshold[unseen])}, so
         only an upper bound on that probability is known.",
        advice
      )
    },
    if (any(few)) {
      warn_and_note(
        "The error bars at {unique(target_labels(table)[few])} are doubtful,
         because they rest on fewer than ten draws.",
        advice
      )
    }
  )
}

target_labels <- function(table) {
  ifelse(
    is.na(table$level),
    paste("threshold", format_count(table$threshold)),
    paste("level", format_percent(table$level))
  )
}
