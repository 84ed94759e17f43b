# A report's limits, and how much of each is used.

# Named amounts. They are checked before anything is simulated.
check_limits <- function(limits, book, groups, benchmark) {
  if (length(limits) == 0) {
    return(NULL)
  }
  given <- names(limits) %||% character(length(limits))
  given[given == ""] <- "VaR"
  known <- c("VaR", "CVaR", "active", "relative")
  spelled <- c(known, "CVaR")[match(tolower(given), c(tolower(known), "es"))]
  given <- ifelse(given %in% groups, given, spelled)
  if (anyNA(given)) {
    abort(
      "{.arg limits} names {.val {names(limits)[is.na(given)]}}, which is
       neither a measure nor a group.",
      "It may name {.val {c(known, groups)}}."
    )
  }
  compared <- intersect(given, c("active", "relative"))
  if (length(compared) > 0 && is.null(benchmark)) {
    abort("The limit {.val {compared[1]}} needs a {.arg benchmark}.")
  }
  value <- book_value(book)
  stats::setNames(nm = given, unlist(Map(function(limit, name) {
    amount <- check_number(
      written_numbers(limit, "limits"), above = 0, arg = "limits"
    )
    if (name == "relative") {
      return(amount)
    }
    if (!has_percent_sign(limit)) {
      if (isTRUE(amount < 1 && value > 1000)) {
        abort("The limit {amount} is an amount. For a share of the value, write
               {.val {format_percent(amount)}}.")
      }
      return(amount)
    }
    if (is.na(value)) {
      abort("The limit {.val {limit}} is a share, but this portfolio has no
             positive value. Give an amount.")
    }
    amount * value
  }, limits, given)))
}

limit_table <- function(parts) {
  figure <- function(estimate, measure, asset = NULL) {
    table <- with_leading_bounds(estimate$table)
    if (!is.null(asset)) table <- table[table$asset == asset, ]
    unlist(table[match(measure, table$measure), c("estimate", "upper")])
  }
  figures <- vapply(names(parts$limits), function(name) {
    switch(name,
      VaR = , CVaR = figure(parts$risk, name),
      active = figure(parts$active, "VaR"),
      relative = figure(parts$risk, "VaR") / figure(parts$benchmark, "VaR")[1],
      figure(parts$grouped, "VaR", name)
    )
  }, c(0, 0))
  limits <- as.double(parts$limits)
  over <- (figures[1, ] > limits) + (figures[2, ] > limits)
  data.frame(
    name = as.character(names(parts$limits)), limit = limits,
    estimate = figures[1, ], upper = figures[2, ], used = figures[1, ] / limits,
    status = c("within", "near", "breached")[replace(over, is.na(over), 1) + 1],
    row.names = NULL
  )
}
