# The frame and colours that all plots share.

ink <- "#1F5A8C"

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
open_plot <- function(given, defaults) {
  defaults <- utils::modifyList(list(col = ink, bty = "l"), defaults)
  arguments <- utils::modifyList(defaults, Filter(Negate(is.null), given))
  for_data <- names(arguments) %in%
    c("type", "col", "bg", "pch", "cex", "lty", "lwd")
  corners <- list(x = defaults$xlim, y = defaults$ylim, type = "n")
  # Quoted, so that titles may be calls from bquote().
  do.call(graphics::plot, c(corners, arguments[!for_data]), quote = TRUE)
  arguments[for_data]
}

# Bounds that are infinite, or zero on a log scale, end at the plot's edge.
within_frame <- function(values, axis) {
  convert <- if (axis == "x") graphics::grconvertX else graphics::grconvertY
  edges <- range(convert(0:1, "npc"))
  pmin(pmax(values, edges[1]), edges[2])
}
