# A fund as tables, as text and as a picture.

#' @rdname market_portfolio
#' @export
as.data.frame.sisRisk_market_portfolio <- function(x, ...) {
  book <- check_portfolio(x)
  table <- book$positions
  table$vol <- book$vols
  table$value <- book$values
  table[!vapply(table, function(column) all(is.na(column)), NA)]
}

#' @rdname market_portfolio
#' @export
summary.sisRisk_market_portfolio <- function(object, ...) {
  book <- check_portfolio(object)
  market <- book$market
  held <- book$positions
  rates <- unlist(lapply(market$curves, `[[`, "factors"))
  kinds <- list(
    names(market$prices), setdiff(names(market$fx), market$currency), rates
  )
  factors <- c(book$factors, "")
  sizes <- ifelse(factors %in% market$absolute, abs(market$prices[factors]), 1)
  moves <- 1e-4 * do.call(
    rbind, lapply(kinds, function(kind) sizes * factors %in% kind)
  )
  moves <- `colnames<-`(rbind(moves, -moves), factors)
  values <- position_values(book, moves)
  slopes <- (values[1:3, , drop = FALSE] - values[4:6, , drop = FALSE]) / 2e-4
  at_vol <- function(step) {
    position_values(replace(book, "vols", list(book$vols + step)))[1, ]
  }
  table <- data.frame(
    held[c("asset", "type", "currency")], value = book$values,
    delta = slopes[1, ],
    duration = ifelse(held$type == "bond", -slopes[3, ] / book$values, NA),
    dv01 = slopes[3, ] * 1e-4, vega = (at_vol(1e-4) - at_vol(-1e-4)) * 50,
    currency_exposure = slopes[2, ]
  )
  class(table) <- c("summary.sisRisk_market_portfolio", class(table))
  table
}

#' @export
print.summary.sisRisk_market_portfolio <- function(x, ...) {
  cells <- lapply(x, function(column) {
    if (!is.numeric(column)) {
      return(column)
    }
    text <- format_count(signif(round(column, 2), 6) + 0)
    replace(text, is.na(column) | text == "0", "")
  })
  writeLines(format_table(cells, left = which(!vapply(x, is.numeric, NA))))
  invisible(x)
}

#' @export
format.sisRisk_market_portfolio <- function(x, ...) {
  book <- prepared(check_portfolio(x))
  held <- book$portfolio$positions
  format_portfolio(book, head_lines(format_table(left = 1:3, list(
    Asset = held$asset, Type = held$type, Currency = held$currency,
    Quantity = format_count(signif(held$quantity, 7)),
    Value = format_count(signif(round(book$portfolio$values, 2), 7) + 0)
  ))))
}

#' @export
plot.sisRisk_market_portfolio <- function(x, ...) {
  book <- check_portfolio(x)
  held <- book$positions
  values <- rowsum(book$values, paste(held$asset, held$type))[, 1]
  label <- paste("Value in", book$currency)
  invisible(plot_amounts(values, label, graphical_arguments(...)))
}
