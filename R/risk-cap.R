# Whether a cap on the rise of prices sets the answer.

# A figure rests on the cap if it grows by this share when the cap is doubled.
most_cap_effect <- 0.05

warn_of_cap <- function(book, table, run) {
  if (run$draws == 0 || length(near_cap(book)) == 0) {
    return(NULL)
  }
  # The deepest level, or else the deepest threshold that was reached.
  seen <- table$measure %in% c(
    "CVaR", "cond_excess"
  ) & is.finite(table$estimate)
  last <- utils::tail(
    which(seen)[order(
      table$level[seen], table$threshold[seen], na.last = FALSE
    )], 1
  )
  if (length(last) == 0) {
    return(NULL)
  }
  rows <- lapply(table, `[`, last - 1:0)
  effect <- cap_effect(book, rows, run)
  effect$share <- effect$estimate / abs(rows$estimate)
  matters <- which(effect$lower > 0 & effect$share > most_cap_effect)
  if (length(matters) > 0) {
    row <- matters[which.max(effect$share[matters])]
    warn_and_note(
      "The cap {.arg max_rise} sets this answer: with twice the cap,
       {estimate_labels(rows, brief = TRUE)[row]} would be about
       {format_percent(signif(effect$share[row], 1))} higher.",
      "Choose a cap that you can defend, or margins with lighter tails."
    )
  }
}

# The short positions whose prices may get to their caps: those within eight
# standard deviations, or within ten lengths of an exponential tail. Over many
# days a shock may be followed by a second.
near_cap <- function(book) {
  growth <- book$growth
  short <- growth_rows(growth, growth$amount > 0 & is.finite(growth$cap))
  if (length(short$cap) == 0) {
    return(NULL)
  }
  days <- model_horizon(book$model)
  margins <- book$model$margins[short$factor]
  sd <- sqrt(days * vapply(margins, margin_property, 0, "variance"))
  short$rate <- 10 * min(days, 2) / short$cap
  near <- short$cap < 8 * sd | !has_mean(model_core(book$model), short)
  short$asset[near]
}

# From a short run of its own, which leaves the session's random numbers alone.
cap_effect <- function(book, rows, run) {
  request <- lapply(
    rows[c("level", "threshold")], function(x) known_values(x[1])
  )
  doubled <- function(terms) {
    if (!is.null(terms[["cap"]])) terms$cap <- log1p(2 * expm1(terms$cap))
    terms$summands <- lapply(terms[["summands"]], function(summand) {
      replace(summand, "loss", list(doubled(summand$loss)))
    })
    terms
  }
  looser <- replace(book$terms, "loss", list(doubled(book$terms$loss)))
  settings <- set_goal(
    run_settings(4000, method = run$method, qmc = run$qmc), "msr",
    rep(TRUE, length(tail_rows(request)$measure))
  )
  pair <- list(
    before = book$terms, after = looser, same_factors = TRUE, same_model = TRUE
  )
  with_seed(1, run_engine(settings, function(settings) {
    found <- .Call(C_compare, pair, request, list(settings, settings))
    lapply(found$estimates, `[`, 1:2)
  }))
}
