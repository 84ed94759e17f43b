# Figures that lie on no curve, one a line with its label and error bar.

# The table with the intervals that a plot is to show: the fit's, if it has
# them.
with_leading_bounds <- function(table) {
  if (has_fit_interval(table)) table[c("lower", "upper")] <- table[fit_bounds]
  table
}

labelled_rows <- function(table, labels) {
  table <- with_leading_bounds(table)
  data.frame(
    label = labels, table[c("estimate", "lower", "upper")],
    row.names = NULL
  )
}

# From the top down, as points or as bars from zero.
plot_rows <- function(rows, defaults, given, bars = FALSE) {
  at <- rev(seq_len(nrow(rows)))
  values <- unlist(rows[c("estimate", "lower", "upper")])
  if (bars || !any(is.finite(values))) values <- c(values, 0)
  old <- graphics::par(mar = label_margins(rows$label, given))
  on.exit(graphics::par(old))
  style <- open_plot(given, c(defaults, list(
    xlim = range(values, finite = TRUE), ylim = c(0.5, nrow(rows) + 0.5),
    ylab = "", yaxt = "n", pch = 20, col = tint(ink, if (bars) 0.5 else 1)
  )))
  axis_style <- given[names(given) %in% c("cex.axis", "col.axis", "font.axis")]
  do.call(graphics::axis, c(list(2, at, rows$label, las = 1), axis_style))
  if (bars) {
    graphics::rect(
      within_frame(0, "x"), at - 0.35, rows$estimate, at + 0.35,
      col = style$col, border = NA
    )
    graphics::abline(v = 0)
  } else {
    do.call(graphics::points, c(list(rows$estimate, at), style))
  }
  draw_error_bars(rows, at)
  rows
}

# Makes room on the left for the labels, up to two fifths of the figure.
label_margins <- function(labels, given) {
  if (!is.null(given[["mar"]])) {
    return(given[["mar"]])
  }
  size <- c(given[["cex.axis"]], graphics::par("cex.axis"))[1]
  inches <- max(graphics::strwidth(labels, "inches", cex = size))
  inches <- min(inches, 0.4 * graphics::par("fin")[1])
  margins <- graphics::par("mar")
  replace(margins, 2, max(margins[2], inches / graphics::par("csi") + 2))
}

draw_error_bars <- function(rows, at) {
  known <- is.finite(rows$estimate)
  lower <- within_frame(rows$lower[known], "x")
  upper <- within_frame(rows$upper[known], "x")
  graphics::segments(lower, at[known], upper, at[known])
  graphics::points(c(lower, upper), rep(at[known], 2), pch = "|", cex = 0.7)
  words <- ifelse(is.na(rows$estimate), "undefined", "infinite")
  words[known] <- ""
  graphics::text(graphics::grconvertX(0.5, "npc"), at, words, font = 3)
}

# The places of the `count` largest in size. Each sign has a claim to a quarter
# of them, so that a long-short book shows both its sides.
largest_of_each_sign <- function(x, count) {
  by_size <- order(-abs(x))
  side <- sign(x[by_size])
  first <- stats::ave(by_size, side, FUN = seq_along) <= count / 4 & side != 0
  utils::head(by_size[order(!first)], count)
}
