# Tells an export's positions from its remarks, totals and lots, and checks them
# against its own values.

only_holdings <- function(held, export) {
  held <- without_remarks(held, export)
  text <- c(export$cells, export$others)
  rows <- export_index(export, held)
  text <- structure(
    lapply(text, `[`, rows), class = "data.frame",
    row.names = attr(held, "row.names")
  )
  lots <- repeated_lots(text, held$quantity, row_groups(
    lapply(held[c("asset", "type", "strike", "expiry", "maturity")], unclass)
  ))
  held <- without_rows(held, lots)
  totals <- export_totals(held, without_rows(text, lots))
  kept <- without_rows(held, totals)
  if (nrow(kept) == 0) abort("{export$name} has no positions under its header.")
  check_number(nrow(kept), max = limits$positions, arg = "nrow(positions)")
  lacking <- (is.na(kept$quantity) | kept$asset == "") & !is_faulty(kept)
  refuse_faulty_rows(
    with_fault(kept, lacking, "The asset or the quantity is missing"), export
  )
  warn_of_wrong_totals(held, totals, export)
  kept
}

# Rows without a number are titles and footers. Those that have a type or look
# like a symbol may be positions that lack their quantity, and are not dropped.
without_remarks <- function(held, export) {
  wordy <- rowSums(!is.na(Filter(is.numeric, held))) == 0 & !is_faulty(held)
  filled <- function(cells) {
    Reduce(`+`, lapply(cells, function(x) !is_blank(x[wordy])), 0)
  }
  alone <- filled(export$cells) + filled(export$others) <= 2
  asset <- held$asset[wordy]
  symbol <- looks_like_symbol(asset)
  typed <- held$stated[wordy] & asset != "" & !alone
  remarks <- replace(wordy, wordy, !symbol & !typed)
  # A footer stands apart from the table, or is longer than a name.
  rows <- attr(held, "row.names")
  adjoining <- (rows - 1) %in% rows[!wordy] & nchar(held$asset) <= 40
  inside <- remarks & held$asset != "" &
    (rev(cumsum(rev(!wordy))) > 0 | adjoining)
  if (any(inside)) {
    inform_of_table("Left out {export_rows(held, inside)} of {export$name}, for
                     want of any number.")
  }
  if (any(remarks & !inside)) {
    inform("Left out the text in {export_rows(held, remarks & !inside)}.")
  }
  without_rows(held, remarks)
}

looks_like_symbol <- function(asset) {
  grepl("^[A-Z0-9^][A-Z0-9.=/^-]{0,11}$", asset) &
    !cells_match(asset, total_labels[["alone"]])
}

export_totals <- function(held, text) {
  valued <- !all(is.na(held$market_value))
  amounts <- if (valued) held$market_value else held$quantity
  counted <- !is.na(held$quantity)
  # Many a fund has "Total" in its name, and a firm has it for its symbol.
  known <- counted & held$asset != "" & !is.na(held$price) |
    (looks_like_symbol(held$asset) | counted & held$stated & held$asset != "") &
      !labelled_totals(text)[, "alone"]
  # A last row without an asset needs no label, if it adds up.
  last <- nrow(held)
  unlabelled <- seq_len(last) == last & held$asset == "" &
    is_sum(amounts[last], sum(amounts[-last], na.rm = TRUE))
  text[[length(text) + 1]] <- ifelse(unlabelled, "Total", "")
  amounts[!counted] <- NA
  total_rows(text, amounts, !counted | held$asset == "", known)
}

has_several_currencies <- function(held) {
  length(unique(stats::na.omit(held$currency))) > 1
}

# A total covers all positions, or those between it and some other total. In
# several currencies it cannot be checked without their rates.
warn_of_wrong_totals <- function(held, totals, export) {
  values <- replace(held$market_value, totals | is.na(held$market_value), 0)
  if (all(values == 0) || has_several_currencies(held)) {
    return()
  }
  running <- cumsum(values)
  breaks <- c(0, running[totals], sum(values))
  wrong <- Filter(function(row) {
    sums <- abs(running[row] - breaks)
    slack <- 0.01 + 1e-5 * sum(abs(values))
    all(abs(abs(held$market_value[row]) - c(sums, abs(sum(values)))) > slack)
  }, which(totals & !is.na(held$market_value)))
  if (length(wrong) > 0) {
    before <- c(0, running[totals])[match(wrong[1], which(totals))]
    covered <- running[wrong[1]] - before
    warn_of_table(
      "The total in row {row.names(held)[wrong[1]]} of {export$name} is
       {format_count(held$market_value[wrong[1]])}, but its positions add up to
       {format_count(round(if (covered == 0) sum(values) else covered, 2))}.",
      "Check that the export is complete."
    )
  }
}

# Some brokers state the cash above the table, and not in it.
warn_of_cash_in_titles <- function(held, export) {
  titles <- export$titles
  if (ncol(titles) < 2 || any(held$type == "cash")) {
    return()
  }
  row <- which(
    matches(titles[, 1], "^(total cash|cash balance)\\W*$") &
      matches(titles[, 2], "[1-9]")
  )[1]
  if (!is.na(row)) {
    warn_of_table(
      "The cash of {titles[row, 2]} in row {rownames(titles)[row]} of
       {export$name} is outside the table, and was not read.",
      "Add a row for it to the table."
    )
  }
}

# A history of holdings has each asset once for each date.
warn_of_several_dates <- function(held, export) {
  dated <- matches(header_key(names(export$others)), "^(asof|report)?(date)?$")
  for (name in names(export$others)[dated]) {
    dates <- export$others[[name]][export_index(export, held)]
    several <- length(unique(dates[dates != ""])) > 1
    if (several && anyDuplicated(held$asset[held$type == "stock"])) {
      warn_of_table(
        "{export$name} has an asset under several dates in {.val {name}}, and
         all its rows were kept.",
        "If these are the holdings of several days, keep those of one."
      )
    }
  }
}

# Futures, forwards and swaps are worth their gain, which no price shows.
warn_of_wrong_values <- function(held, export) {
  bond <- held$type == "bond"
  size <- ifelse(bond, 0.01, ifelse(is.na(held$multiplier), 1, held$multiplier))
  units <- held$quantity * size
  # Cash in one of several currencies may be valued in another.
  at_par <- held$type == "cash" & !has_several_currencies(held)
  value <- units * replace(held$price, at_par, 1)
  accrued <- ifelse(bond, pmax(held$coupon, 0, na.rm = TRUE), 0)
  slack <- 0.5 + 1e-3 * abs(value) + abs(units) * (0.005 + accrued)
  # Files quote their rates either way round, and with as few as two decimals.
  rate <- held$fx_rate
  shown <- value / held$market_value
  at_rate <- pmin(abs(shown - rate), abs(1 / shown - rate)) <=
    0.005 + rate * slack / abs(value)
  stated_in <- header_currency(export$headers["market_value"])
  converted <- ifelse(is.na(rate), held$currency != stated_in, at_rate)
  wrong <- which(
    abs(value - held$market_value) > slack & !converted %in% TRUE &
      held$type %in% c("stock", "cash", "bond", "call", "put")
  )
  if (length(wrong) > 0) {
    details <- sprintf(
      "%s against %s", format_count(round(value[wrong], 2)),
      format_count(held$market_value[wrong])
    )
    warn_of_table(
      "Quantity times price differs from the market value in {export$name}:
       {export_rows(held, wrong, details)}.",
      "Check the sign, the multiplier and the currency. The quantity was kept."
    )
  }
}
