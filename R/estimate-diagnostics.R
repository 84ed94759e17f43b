# Signs that an error bar should not be taken at face value. Each function
# returns the notes that the printed estimate is to carry.

diagnostic_columns <- c(
  "freedom", "effective_draws", "leading_draws", "plain_variance", "atom",
  "density_error"
)

note_unreachable <- function(unreachable, largest_loss) {
  if (any(unreachable)) {
    c(note = paste0(
      "This portfolio cannot lose more than ",
      format_count(signif(largest_loss, 7) + 0), "."
    ))
  }
}

warn_missing_moments <- function(book) {
  if (length(book$no_mean) > 0) {
    warn_and_note(
      "The loss from {.val {book$no_mean}} has an infinite mean, so CVaR, the
       conditional excess and the stop loss are infinite.",
      book$remedy
    )
  } else if (length(lacking <- without_moment(book$model, book$growth, 2))) {
    warn_and_note(
      "The loss from {.val {lacking}} has an infinite variance, so
       the error bars of CVaR, the conditional excess and the stop loss may be
       too narrow.",
      book$remedy
    )
  }
}

# An error bar needs this many effective draws.
fewest_draws <- 10

more_draws_advice <- "Raise {.arg n}, or try another {.arg method}."

warn_unseen <- function(table, simulated) {
  unseen <- simulated & table$measure == "tail_prob" & table$estimate == 0
  deep <- simulated & table$measure == "tail_prob" & table$estimate < 1e-30
  if (any(deep & !unseen)) {
    warn_and_note("A probability below 1e-30 is past the reach of the tables,
                   and may be too low.")
  } else if (any(unseen)) {
    warn_and_note(
      "No simulated loss was over {format_count(table$threshold[unseen])}, so
       only an upper bound on that probability is known.",
      more_draws_advice
    )
  }
}

# `labels` names each row, and is evaluated only for a warning.
warn_doubtful <- function(table, simulated, labels, run) {
  unseen <- table$measure == "tail_prob" & table$estimate == 0
  if (any(unseen)) {
    simulated <- simulated & !table$threshold %in% table$threshold[unseen]
  }
  # A level inside a cap on the loss has no draws above it, and needs none.
  width <- table$upper - table$lower
  capped <- !is.na(table$level) & width <= 1e-9 * abs(table$estimate)
  simulated <- simulated & !capped
  few <- which(simulated & table$effective_draws < fewest_draws)
  lopsided <- which(simulated & table$leading_draws < 2)
  thin <- which(simulated & is_thinly_reached(table, run))
  if (length(few) > 0) {
    warn_and_note(
      "The error bars for {unique(labels[few])} are doubtful, because they rest
       on fewer than ten draws.",
      more_draws_advice
    )
  } else if (length(lopsided) > 0 && run$method != "naive") {
    warn_and_note(
      "The error bars for {unique(labels[lopsided])} are doubtful, because one
       or two draws make up most of the variance.",
      more_draws_advice
    )
  } else if (length(thin) > 0) {
    warn_and_note(
      "The error bars for {unique(labels[thin])} may be too narrow, because few
       draws make up most of the variance this far out.",
      more_draws_advice
    )
  }
}

# Near one in a million, a few dozen heavy draws betray a region that the
# general sampler barely reaches. The runs that miss it come out low.
is_thinly_reached <- function(table, run) {
  tail <- ifelse(is.na(table$level), table$estimate, 1 - table$level)
  run$method == "adaptive" & table$leading_draws < 100 & tail < 5e-6 &
    table$measure %in% c("VaR", "CVaR", "tail_prob")
}

warn_unreliable <- function(run) {
  if (isTRUE(run$unreliable)) {
    warn_and_note(
      "Some of the losses lie where the method {.val {run$method}} seldom draws,
       so the error bars may be too narrow.",
      "Compare with a longer run, or with another {.arg method}."
    )
  }
}

warn_at_jump <- function(table, book) {
  wide <- table$upper - table$lower > pmax(table$upper, -table$lower) / 2
  jumps <- which(
    table$measure == "VaR" & (table$atom == 1 | isTRUE(book$atoms)) & wide &
      is.finite(table$upper)
  )
  if (length(jumps) > 0) {
    warn_and_note(
      "At {target_labels(table)[jumps]} the loss jumps, and the simulation
       cannot tell on which side VaR lies.",
      "CVaR does not jump. A default probability may equal 1 - {.arg level}."
    )
  }
}

warn_one_atom <- function(table, rows) {
  if (any(rows)) {
    warn_and_note(
      "For {unique(target_labels(table)[rows])} every draw in the tail had the
       same loss, so only a bound on its mean is known.",
      more_draws_advice
    )
  }
}

warn_imprecise <- function(settings, run) {
  asked <- settings$rel_error > 0 && !settings$frugal
  if (asked && isTRUE(run$widest > settings$rel_error)) {
    warn_and_note(
      "The run stopped at its cap, after {format_count(run$draws)} draws, with a
       relative error of {signif(run$widest, 2)} and not {settings$rel_error}.",
      "Raise {.arg max_draws} in {.fn sis_control}, or {.arg rel_error}."
    )
  }
}

target_labels <- function(table) {
  ifelse(
    is.na(table$level),
    paste("threshold", format_count(target_values(table))),
    paste("level", format_percent(table$level))
  )
}
