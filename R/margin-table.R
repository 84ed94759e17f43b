# Margins that C knows as a table: quantiles at given logits, with straight
# lines between them, and past the last a generalised Pareto tail.

# Knots this far apart, in the logit and in the log of the value, leave a
# relative error of about a tenth of its square.
knot_spacing <- 0.005

# `index` is the tail's, where it is known to be a power.
thinned_table <- function(values, logits, index) {
  changes <- function(x) {
    moved <- diff(floor(x / knot_spacing)) != 0
    c(TRUE, moved | is.na(moved))
  }
  # Both ends of an atom, and both of a gap, must stay.
  steep <- diff(values) == 0 | diff(logits) > knot_spacing |
    diff(log(values)) > knot_spacing
  kept <- changes(logits) | changes(log(values)) | c(steep, TRUE) |
    c(TRUE, steep)
  table <- list(
    family = "tabulated", values = values[kept], logits = logits[kept]
  )
  table$parameters <- table_tail(table, index)
  table
}

# From the last two chords, whose ratio is exp(shape * their length).
table_tail <- function(table, index) {
  span <- min(2, diff(range(table$logits)) / 2)
  ends <- stats::approx(
    table$logits, table$values, max(table$logits) - span * 2:0,
    ties = "ordered", rule = 2
  )$y
  chords <- diff(ends)
  seen <- min(max(log(chords[2] / chords[1]) / span, 0, na.rm = TRUE), 0.45)
  shape <- if (is.finite(index)) 1 / index else seen
  reach <- if (shape > 0) -expm1(-shape * span) / shape else span
  c(start = ends[3], scale = chords[2] / reach, shape = shape)
}

# The table of f(X), for a rising `f` that is straight between its `bends`.
transformed_table <- function(table, f, bends, index) {
  bends <- bends[bends > min(table$values) & bends < max(table$values)]
  logits <- stats::approx(table$values, table$logits, bends, ties = "ordered")$y
  sorted <- order(c(table$values, bends), c(table$logits, logits))
  result <- thinned_table(
    cummax(f(c(table$values, bends)[sorted])),
    cummax(c(table$logits, logits)[sorted]), index
  )
  c(result, rough = table$rough || length(bends) > 0)
}

# The quantiles at some logits.
table_values <- function(table, logits) {
  inside <- stats::approx(
    table$logits, table$values, logits, ties = "ordered", rule = 2
  )$y
  end <- as.list(table[["parameters"]] %||% c(scale = 0, shape = 0))
  past <- pmax(logits - max(table$logits), 0)
  inside + end$scale *
    if (end$shape > 0) expm1(end$shape * past) / end$shape else past
}

# The first two moments, by the middle of each piece.
table_moments <- function(table) {
  tails <- stats::plogis(-table$logits)
  middles <- table$values[-1] - diff(table$values) / 2
  values <- c(table$values[1], middles)
  masses <- -diff(c(1, tails))
  end <- as.list(table$parameters)
  past <- if (end$scale > 0) {
    pareto_tail_moments(end$start, end$scale, end$shape)
  } else {
    end$start^(1:2)
  }
  c(sum(masses * values), sum(masses * values^2)) + min(tails) * past
}

# The table's own tail is what is simulated.
table_has_mgf <- function(table, s) {
  tail <- table$parameters
  tail[["shape"]] == 0 && s * tail[["scale"]] < 1
}

with_table <- function(margin, table) {
  margin$table <- table
  margin$rough <- table$rough
  margin
}

# The margin as the C code reads it.
margin_terms <- function(margin) {
  if (is_custom_margin(margin)) {
    return(guard_margin(margin))
  }
  if (identical(margin$family, "constant")) {
    return(constant_terms(margin_property(margin, "quantile", 0.5)))
  }
  if (is.null(margin[["table"]])) margin else margin$table
}

# The C code knows a constant as a margin whose stress has no scale.
constant_terms <- function(value) {
  replace(margin_normal(), "stress", list(c(1, value, 0)))
}

knots_survival <- function(table) {
  logit <- stats::approxfun(
    table$values, table$logits,
    yleft = -Inf, yright = Inf, ties = "ordered"
  )
  function(x) stats::plogis(-logit(x))
}

# For a model with totals of claims, the least `probability` that their tables
# hold, and the `mean` that lies past it where the tail's power is not known.
model_reach <- function(model) {
  is_total <- function(x) isTRUE(x$family %in% c("compound", "treaty"))
  totals <- Filter(is_total, model$margins)
  ends <- vapply(totals, function(margin) {
    if (!is.list(margin[["table"]])) abort_native("damaged", "table")
    last <- function(name) max(check_numbers(margin$table[[name]], arg = name))
    guessed <- is.infinite(margin_property(margin, "tail_index"))
    stats::plogis(-last("logits")) * c(1, guessed * last("values"))
  }, c(0, 0))
  if (length(totals) > 0) {
    list(probability = max(ends[1, ]), mean = sum(ends[2, ]))
  }
}

warn_past_reach <- function(table, book) {
  reach <- book$reach
  tails <- c(1 - table$level, table$estimate[table$measure == "tail_prob"])
  means <- c(
    ((1 - table$level) * table$estimate)[table$measure == "CVaR"],
    table$estimate[table$measure == "stop_loss"]
  )
  shares <- c(reach$probability / tails, 100 * reach$mean / means)
  if (any(is.finite(shares) & shares > 1)) {
    warn_and_note(
      "Totals of claims are extrapolated past a probability of
       {signif(reach$probability, 1)}, and some of these figures rest on that."
    )
  }
}
