# Checks that columns which were taken for stocks hold stocks, and else chooses
# among them or stops.

# `values` has the latest rows of the layout's open columns.
vet_layout <- function(layout, values, hints, name) {
  found <- judge_columns(values)
  open <- layout$open
  if (!anyNA(hints$price)) {
    return(unname_field(layout, found$quotes, hints))
  }
  labels <- vapply(open, column_labels, "", fields = layout$fields)
  if (length(found$quotes) > 0) {
    check_guessed_names(layout$fields[open], layout$guessed, name, "column")
    return(take_close(layout, found, labels, name))
  }
  headers <- layout$fields[open]
  if (any(is_header(headers, price_kinds))) {
    found$odd <- union(found$odd, setdiff(found$huge, found$counts))
  }
  others <- setdiff(seq_along(open), c(found$counts, found$odd))
  # "ALFA Volume" belongs to "ALFA", and anything beside "NAV" to that.
  belongs <- extends_header(headers[found$odd], headers[others]) |
    (length(others) == 1 && is_header(headers[others], price_kinds))
  odd <- found$odd[!belongs]
  if (length(odd) > 0) {
    refuse_columns(
      "{labels[odd]} of {name} {cli::qty(length(odd))}look{?s/} like a volume or
       a market value, and not like a price.", labels[others]
    )
  }
  check_tied(found$tied, others, labels, headers, name)
  layout <- keep_columns(layout, intersect(layout$prices, open[others]))
  if (length(layout$prices) > 1 && all(headers == "") &&
        !isTRUE(layout$unnamed)) {
    refuse_columns(
      "{name} has no header to say what its columns hold.", labels[others]
    )
  }
  layout
}

# A field of the file's one stock does not name it.
unname_field <- function(layout, quotes, hints) {
  field <- length(quotes) == 1 && length(layout$prices) == 1 &&
    layout$prices %in% layout$open[quotes[[1]]$columns]
  if (field && is.null(names(hints$price))) layout$stocks <- ""
  layout
}

extends_header <- function(headers, others) {
  others <- others[others != ""]
  vapply(headers, function(header) {
    inside <- startsWith(header, others) | endsWith(header, others)
    any(inside & header != others)
  }, NA, USE.NAMES = FALSE)
}

refuse_columns <- function(cause, choices, .envir = parent.frame()) {
  cause <- compose(cause, .envir)
  abort(
    "{cause}",
    "Set {.arg price} to the column of closing prices, or to all that are
     stocks, from among {toString(choices, width = 200)}."
  )
}

take_close <- function(layout, found, labels, name) {
  quotes <- found$quotes[[1]]
  aside <- c(found$counts, found$odd, found$steady)
  known <- c(quotes$columns, aside)
  alone <- length(found$quotes) == 1 && all(seq_along(labels) %in% known)
  if (!alone || is.null(quotes$close)) {
    refuse_columns(
      "The columns {labels[quotes$columns]} of {name} look like one stock's
       quotes, such as its high and low, and not like several stocks.",
      labels[setdiff(seq_along(labels), aside)]
    )
  }
  layout <- keep_columns(layout, layout$open[quotes$close])
  layout[c("stocks", "wide")] <- list("", FALSE)
  layout
}

keep_columns <- function(layout, kept) {
  dropped <- setdiff(layout$prices, kept)
  layout$stocks <- layout$stocks[match(kept, layout$prices)]
  layout$prices <- kept
  if (length(dropped) > 0) {
    layout$left_out <- column_labels(layout$fields, dropped)
    header <- layout$fields[kept]
    if (length(kept) == 1 && (header == "" || is_field(header))) {
      layout[c("stocks", "wide")] <- list("", FALSE)
    }
  }
  layout
}

check_tied <- function(tied, others, labels, headers, name) {
  kept <- which(tied$pairs[, 1] %in% others & tied$pairs[, 2] %in% others)
  if (length(kept) == 0) {
    return()
  }
  first <- kept[which.max(tied$steps[kept])]
  pair <- sort(tied$pairs[first, ])
  cause <- "The columns {labels[pair]} of {name} move in proportion, as a price
            does with its adjusted price or its market value."
  if (tied$steps[first] || any(extends_header(headers[pair], headers[pair]))) {
    refuse_columns(cause, labels[others])
  }
  warn(cause, "They were read as two stocks. Choose columns with {.arg price}.")
}
