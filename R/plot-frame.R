# The frame and colours that all plots share.

ink <- "#1F5A8C"
line_colours <- c(ink, "#D55E00", "#009E73", "#7B3294", "#E69F00")

# Mixed with white, as not every device has transparency.
tint <- function(colour, strength = 0.25) {
  channels <- 1 - outer(strength, 1 - grDevices::col2rgb(colour)[, 1] / 255)
  grDevices::rgb(channels)
}

graphical_arguments <- function(...) {
  given <- list(...)
  if (sum(nzchar(names(given))) < length(given)) {
    abort("Graphical arguments must be named, as in {.code col = \"red\"}.")
  }
  given
}

# Draws axes and titles, with the user's arguments over the defaults. Returns
# those of them that style the data.
open_plot <- function(given, defaults, y_labels = axis_numbers) {
  defaults <- utils::modifyList(list(col = ink, bty = "l"), defaults)
  arguments <- utils::modifyList(defaults, Filter(Negate(is.null), given))
  for_data <- names(arguments) %in%
    c("type", "col", "bg", "pch", "cex", "lty", "lwd")
  corners <- list(x = defaults$xlim, y = defaults$ylim, type = "n")
  # Quoted, so that titles may be calls from bquote().
  frame <- arguments[!for_data]
  own <- vapply(c("xaxt", "yaxt"), function(axis) is.null(frame[[axis]]), NA)
  frame[names(which(own))] <- "n"
  do.call(graphics::plot, c(corners, frame), quote = TRUE)
  style <- frame[grepl("^las$|[.]axis$", names(frame))]
  for (side in which(own & !isFALSE(frame[["axes"]]))) {
    at <- axis_ticks(side)
    labels <- list(axis_numbers, y_labels)[[side]](at)
    do.call(graphics::axis, c(list(side, at, labels), style))
  }
  arguments[for_data]
}

# On a log scale, the powers of ten if there are enough of them.
axis_ticks <- function(side) {
  at <- graphics::axTicks(side)
  powers <- at[abs(log10(abs(at)) - round(log10(abs(at)))) < 1e-9]
  logged <- graphics::par(c("xlog", "ylog")[side])
  if (logged && length(powers) > 1) powers else at
}

# Money as people write it, and never as 5e+04.
axis_numbers <- function(at) {
  power <- findInterval(max(abs(at)), c(2e6, 2e9))
  unit <- ifelse(at == 0, "", c("", "m", "bn")[power + 1])
  at <- at / c(1, 1e6, 1e9)[power + 1]
  paste0(
    formatC(at, format = "fg", digits = 7, big.mark = ",", width = 1), unit
  )
}

axis_percents <- function(at) {
  ifelse(at > 0 & at < 1e-6, format(at), paste0(axis_numbers(100 * at), "%"))
}

# Bounds that are infinite, or zero on a log scale, end at the plot's edge.
within_frame <- function(values, axis) {
  convert <- if (axis == "x") graphics::grconvertX else graphics::grconvertY
  edges <- range(convert(0:1, "npc"))
  pmin(pmax(values, edges[1]), edges[2])
}
