# The tail of a loss, with its measures marked.

# Points on the curve P(L > loss), each in a box that is its error bar: flat for
# a VaR, and upright for a probability.
tail_curve <- function(table) {
  table <- with_leading_bounds(table)[
    is_probability(table) | table$measure == "VaR" & !is.na(table$level),
  ]
  is_var <- table$measure == "VaR"
  loss <- function(column) ifelse(is_var, column, table$threshold)
  probability <- function(column) ifelse(is_var, 1 - table$level, column)
  curve <- data.frame(
    loss = loss(table$estimate), probability = probability(table$estimate),
    left = loss(table$lower), right = loss(table$upper),
    bottom = probability(table$lower), top = probability(table$upper)
  )
  curve <- curve[is.finite(curve$loss) & is.finite(curve$probability), ]
  curve[order(curve$loss, -curve$probability), ]
}

# The curve from the body to well past the deepest figure, or NULL.
whole_tail <- function(x, curve) {
  seen <- curve$probability[curve$probability > 0]
  if (is.null(x[["portfolio"]]) || nrow(curve) >= 8 || length(seen) == 0) {
    return(NULL)
  }
  tails <- c(min(max(4 * seen, 0.2), 0.5), max(min(seen) / 20, 1e-14))
  levels <- 1 - exp(seq(log(tails[1]), log(tails[2]), length.out = 40))
  book <- prepared(check_portfolio(x$portfolio))
  method <- if (isTRUE(book$atoms) && x$method != "naive") "sis" else "auto"
  settings <- run_settings(
    if (length(book$assets) > 2000) 4000 else 3e4, method = method
  )
  run <- with_seed(1, suppressWarnings(
    estimate_tail(book, check_targets(levels, NULL), settings)
  ))
  tail_curve(run$table)
}

mark_colours <- c(VaR = "#D55E00", CVaR = "#7B3294")

# A line for each measure, from the axis up to its level.
mark_measures <- function(marks) {
  if (nrow(marks) == 0) {
    return()
  }
  colours <- mark_colours[marks$measure]
  dashes <- match(marks$level, unique(marks$level))
  graphics::segments(
    marks$estimate, within_frame(0, "y"), marks$estimate, 1 - marks$level,
    col = colours, lty = dashes, lwd = 2
  )
  if (has_fit_interval(marks)) {
    graphics::segments(
      marks$fit_lower, 1 - marks$level, marks$fit_upper,
      col = vapply(colours, tint, "", 0.5), lwd = 6, lend = 1
    )
  }
  graphics::points(marks$estimate, 1 - marks$level, pch = 19, col = colours)
  labels <- paste0(
    estimate_labels(marks), ": ", format_count(signif(marks$estimate, 4))
  )
  if (has_fit_interval(marks)) {
    cells <- figure_columns(marks, 0.95)
    labels <- sprintf(
      "%s: %s (%s)", estimate_labels(marks), cells[[1]], cells[[2]]
    )
  }
  graphics::legend(
    "topright", labels,
    col = colours, lty = dashes, lwd = 2, bty = "n", cex = 0.85
  )
}

plot_tail <- function(x, curve, given) {
  ruin <- "ruin_prob" %in% x$table$measure
  possible <- curve$top > 0
  if (any(possible)) curve <- curve[possible, ]
  whole <- whole_tail(x, curve)
  marks <- x$table[!is.na(x$table$level) & is.finite(x$table$estimate), ]
  if (nrow(marks) > 8) marks <- marks[0, ]
  shown <- rbind(curve, whole)
  style <- open_plot(given, y_labels = axis_percents, list(
    xlim = range(
      shown$loss, shown$left, shown$right, marks$estimate, marks[["fit_upper"]],
      finite = TRUE
    ),
    ylim = if (any(possible)) probability_range(shown) else c(0, 1),
    log = if (any(possible)) "y" else "",
    xlab = if (ruin) "Reserve" else "Loss",
    ylab = paste("Probability of", if (ruin) "ruin" else "a larger loss"),
    type = if (is.null(whole)) "o" else "p", pch = 20
  ))
  graphics::lines(whole$loss, whole$probability, col = style$col[1], lwd = 2)
  draw_estimates(curve, style, banded = is.null(whole))
  mark_measures(marks)
  curve
}

draw_estimates <- function(curve, style, banded) {
  unseen <- curve$probability == 0 & curve$top > 0
  seen <- curve[!unseen, ]
  left <- within_frame(seen$left, "x")
  right <- within_frame(seen$right, "x")
  bottom <- within_frame(seen$bottom, "y")
  top <- within_frame(seen$top, "y")
  colour <- style$col[1]
  if (banded) {
    graphics::polygon(
      c(left, rev(right)), c(bottom, rev(top)),
      col = tint(colour), border = NA
    )
  }
  graphics::segments(left, bottom, right, top, col = colour)
  do.call(graphics::lines, c(list(seen$loss, seen$probability), style))
  graphics::points(curve$loss[unseen], curve$top[unseen], pch = 6, col = colour)
}

probability_range <- function(curve) {
  heights <- unlist(curve[c("probability", "bottom", "top")])
  span <- range(heights[heights > 0], finite = TRUE)
  if (span[1] < span[2]) span else pmin(span * c(0.1, 10), 1)
}
