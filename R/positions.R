# Tables of option positions, as people type them.

position_types <- c(
  call = "call", calls = "call", c = "call", put = "put", puts = "put",
  p = "put",
  stock = "stock", stocks = "stock", s = "stock", share = "stock",
  shares = "stock", underlying = "stock", equity = "stock"
)

# The five columns, clean. A stock's strike and maturity are NA.
check_positions <- function(positions, assets) {
  if (!is.data.frame(positions)) {
    abort("{.arg positions} must be a data frame, not {describe(positions)}.")
  }
  check_number(
    nrow(positions), min = 1, max = limits$positions, arg = "nrow(positions)"
  )
  text <- function(name) trimws(as.character(position_column(positions, name)))
  typed <- text("type")
  type <- unname(position_types[tolower(typed)])
  insist_in_rows(!is.na(type), typed, "type", "call, put or stock")
  asset <- text("asset")
  insist_in_rows(asset %in% assets, asset, "asset", "one of those in `spot`")
  option <- type != "stock"
  clean <- list(asset = asset, type = type)
  for (name in c("strike", "maturity", "quantity")) {
    used <- option | name == "quantity"
    given <- if (any(used)) position_column(positions, name) else NA_real_
    number <- given
    if (!is.numeric(given)) number <- suppressWarnings(as.numeric(text(name)))
    insist_in_rows(is.finite(number) | !used, given, name, "a finite number")
    clean[[name]] <- ifelse(used, as.double(number), NA_real_)
  }
  insist_in_rows(!option | clean$strike > 0, clean$strike, "strike", "positive")
  insist_in_rows(
    !option | clean$maturity > 0 & clean$maturity <= 100, clean$maturity,
    "maturity", "in years, above 0 and up to 100"
  )
  list2DF(clean)
}

position_column <- function(positions, name) {
  at <- which(tolower(trimws(names(positions))) == name)
  if (length(at) != 1) {
    abort("{.arg positions} must have one column {.field {name}}, not
           {length(at)}.")
  }
  column <- positions[[at]]
  if (length(column) != nrow(positions)) {
    abort("The column {.field {name}} of {.arg positions} must have one value
           for each row.")
  }
  column
}

insist_in_rows <- function(holds, values, name, rule) {
  if (!all(holds)) {
    row <- which(!holds)[1]
    value <- as.character(values[row])
    found <- if (is.na(value) || !nzchar(value)) "missing" else describe(value)
    abort("The {.field {name}} must be {rule}, but in row {row} of
           {.arg positions} it is {found}.")
  }
}
