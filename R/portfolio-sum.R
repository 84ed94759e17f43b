#' Add, subtract and scale portfolios
#'
#' `a + b` holds both portfolios, `a - b` is long one and short the other, and
#' `2 * a` holds twice as much. The result is a portfolio like any other. So
#' `fund - benchmark` gives the active risk, and `book + hedge` the hedged risk.
#'
#' The portfolios may be of different kinds, and may use different risk factors.
#' They must be on the same model and horizon, and not in different currencies.
#' An option book over ten days on a daily `model` adds to other books on
#' `multi_day_model(model, 10)`.
#'
#' Loan books add when their factors agree: the same `df`, and the same columns
#' of `loadings` or the same `sector_corr`. Obligors with the same name are one
#' obligor. Those without names are different obligors in each book, except that
#' `a + a` is `2 * a`. The same holds for books of [migration_portfolio()].
#' These two kinds can be added to each other, but not to other portfolios.
#'
#' Each book is called by the name of its variable, or by the name that you give
#' it in `sum()`. [risk_contributions()] splits the risk by asset, or with
#' `by = "book"` by those names.
#'
#' @param e1,e2 Portfolios, or a portfolio and a number.
#' @param ... Portfolios, which may be named.
#' @param na.rm Not used.
#' @return A portfolio. Its `summary()` is a list of its books' summaries.
#' @examples
#' model <- nyse_portfolio()$model
#' fund <- stock_portfolio(model, c(0.4, 0.3, 0.1, 0.1, 0.1), value = 1e6)
#' benchmark <- stock_portfolio(model, value = 1e6)
#' tail_risk(fund - benchmark, level = 0.99)
#' risk_contributions(fund - benchmark / 2, by = "book")
#' @name portfolio_sum
#' @export
Ops.sisRisk_portfolio <- function(e1, e2) {
  operator <- .Generic
  sign <- c(`+` = 1, `-` = -1)[operator]
  first <- substitute(e1)
  if (!is.na(sign) && missing(e2)) {
    return(portfolio_sum(list(e1), list(first), sign))
  }
  code <- list(first, if (!missing(e2)) substitute(e2))
  if (!is.na(sign)) {
    portfolio_sum(list(e1, e2), code, c(1, sign))
  } else if (operator == "*" && !is.list(e1)) {
    portfolio_sum(list(e2), code[2], e1)
  } else if (operator %in% c("*", "/") && !is.list(e2)) {
    e2 <- check_number(e2, arg = "multiplier")
    portfolio_sum(list(e1), code[1], if (operator == "*") e2 else 1 / e2)
  } else {
    abort("Portfolios can be added, subtracted, and multiplied or divided by a
           number. They have no other use for {.code {operator}}.")
  }
}

#' @rdname portfolio_sum
#' @export
Summary.sisRisk_portfolio <- function(..., na.rm = FALSE) {
  operator <- .Generic
  if (operator != "sum") abort("Portfolios have a sum, but no {operator}.")
  books <- list(...)
  portfolio_sum(books, vector("list", length(books)), rep(1, length(books)))
}

# Dispatch defines it.
utils::globalVariables(".Generic")

# `code` has the expression that each was given by.
portfolio_sum <- function(portfolios, code, multipliers) {
  multipliers <- check_numbers(
    multipliers, length(portfolios), min = -1e20, max = 1e20, arg = "multiplier"
  )
  given <- names(portfolios) %||% character(length(portfolios))
  sum <- list(books = list(), multipliers = numeric())
  for (k in seq_along(portfolios)) {
    term <- check_object(
      portfolios[[k]], "portfolio", "stock_portfolio", "summand"
    )
    name <- if (nzchar(given[k])) given[k] else variable_name(code[[k]])
    own <- summands(term, name, renamed = nzchar(given[k]))
    for (j in seq_along(own$books)) {
      sum <- with_book(sum, own$books[j], multipliers[[k]] * own$multipliers[j])
    }
  }
  check_number(length(sum$books), max = limits$books, arg = "books")
  sum$books <- joined(sum$books[[1]], sum$books)
  sum$currency <- agreed(sum, "currencies", function(book) book[["currency"]],
                         "Convert the amounts of one, and state its currency.")
  sum <- new_portfolio(sum, "sum", sum$currency)
  portfolio_model(check_portfolio(sum))
  sum
}

# The books as they go into a sum, which may depend on the kind of the `first`.
joined <- function(first, books) UseMethod("joined")

#' @export
joined.sisRisk_portfolio <- function(first, books) books

# Reduce() calls its running total "init".
variable_name <- function(code) {
  if (is.call(code) && identical(code[[1]], quote(`$`))) code <- code[[3]]
  if (is.name(code) && code != "init") as.character(code) else ""
}

# A sum's books stay apart within a larger sum, unless it is given a name.
summands <- function(portfolio, name, renamed) UseMethod("summands")

#' @export
summands.sisRisk_portfolio <- function(portfolio, name, renamed) {
  books <- stats::setNames(list(upgraded_portfolio(portfolio)), name)
  list(books = books, multipliers = 1)
}

#' @export
summands.sisRisk_sum_portfolio <- function(portfolio, name, renamed) {
  if (renamed) names(portfolio$books)[] <- name
  portfolio
}

# More of a book that the sum has already is the same book.
with_book <- function(sum, book, multiplier) {
  alike <- which(names(sum$books) == names(book) & nzchar(names(book)))
  same <- Find(function(k) identical(sum$books[k], book), alike)
  if (is.null(same)) {
    sum$books <- c(sum$books, book)
    sum$multipliers <- c(sum$multipliers, multiplier)
  } else {
    sum$multipliers[same] <- sum$multipliers[same] + multiplier
  }
  sum
}

book_names <- function(sum) {
  given <- names(sum$books)
  ifelse(nzchar(given), given, paste("book", seq_along(given)))
}

# The one value that the books state, if any.
agreed <- function(sum, what, value_of, advice) {
  values <- unlist(
    stats::setNames(lapply(sum$books, value_of), book_names(sum))
  )
  other <- which(values != values[1])[1]
  if (!is.na(other)) {
    abort(
      "Books with different {what} cannot be added: {.val {names(values)[1]}}
       has {values[1]}, and {.val {names(values)[other]}} has {values[other]}.",
      advice
    )
  }
  unname(values[1])
}

#' @export
validated.sisRisk_sum_portfolio <- function(portfolio, by = NULL) {
  check_numbers(portfolio$multipliers, length(portfolio$books))
  portfolio$books <- lapply(portfolio$books, check_portfolio, arg = "book")
  portfolio_horizon(portfolio)
  combined(portfolio$books[[1]], portfolio, by)
}

# The sum as it is best simulated, which may depend on the kind of its `first`
# book.
combined <- function(first, sum, by) UseMethod("combined")

#' @export
combined.sisRisk_portfolio <- function(first, sum, by) sum

#' @export
portfolio_horizon.sisRisk_sum_portfolio <- function(portfolio) {
  agreed(
    portfolio, "horizons", portfolio_horizon,
    "Give funds the same {.arg horizon}. Build other books on one model of the
     whole horizon, such as a {.fn multi_day_model}. An option book's
     {.arg horizon} must cover that, and counts days: 5 for a model of one
     week."
  )
}

#' @export
portfolio_model.sisRisk_sum_portfolio <- function(portfolio) {
  models <- lapply(portfolio$books, portfolio_model)
  widest <- which.max(lengths(lapply(models, model_factors)))
  other <- Position(function(model) !covers(models[[widest]], model), models)
  if (!is.na(other)) {
    abort(
      "Books on different models cannot be added, as nothing says how their
       losses move together: {.val {book_names(portfolio)[c(widest, other)]}}.",
      "Build all on one model of all their risk factors. For many days take one
       {.fn multi_day_model}, and not the {.arg horizon} of
       {.fn stock_portfolio}. Option books without a model need the same
       {.arg spot}, {.arg vol} and {.arg corr}. Loan books add only to loan
       books."
    )
  }
  models[[widest]]
}

# Whether a model is the same as another on that one's risk factors.
covers <- function(model, other) {
  factors <- model_factors(other)
  identical(model, other) || all(factors %in% model_factors(model)) &&
    isTRUE(all.equal(model_subset(model, factors), other, tolerance = 1e-12))
}

#' @export
portfolio_factors.sisRisk_sum_portfolio <- function(portfolio) {
  unique(unlist(lapply(portfolio$books, portfolio_factors)))
}

# Additive losses merge into one, which the special samplers can then take.
#' @export
loss_terms.sisRisk_sum_portfolio <- function(portfolio, factors) {
  losses <- unname(lapply(portfolio$books, loss_terms, factors))
  if (!all(vapply(losses, `[[`, "", "kind") == "additive")) {
    return(composite_terms(losses, portfolio$multipliers, seq_along(factors)))
  }
  merged <- bind_columns(Map(function(loss, multiplier) {
    replace(loss, "exposure", list(multiplier * loss$exposure))
  }, losses, portfolio$multipliers))
  replace(merged, "kind", "additive")
}

#' @export
portfolio_traits.sisRisk_sum_portfolio <- function(portfolio, model) {
  called <- book_names(portfolio)
  books <- Map(
    scaled_traits, lapply(unname(portfolio$books), traits_with_defaults, model),
    portfolio$multipliers, called
  )
  each <- function(trait) lapply(books, `[[`, trait)
  shared <- Reduce(intersect, lapply(each("labels"), names))
  labels <- lapply(each("labels"), function(x) lapply(x[shared], as.character))
  growth <- bind_columns(each("growth"))
  lacks <- vapply(
    each("growth"), function(x) any(x$amount > 0 & is.infinite(x$cap)), NA
  )
  c(sum_description(portfolio, attributed(each("assumptions"), called)), list(
    assets = unlist(each("assets")), date = Find(length, each("date")),
    values = if (all(lengths(each("values")) > 0)) {
      unlist(Map(`*`, each("values"), portfolio$multipliers))
    },
    doubts = function() unlist(lapply(each("doubts"), function(f) f())),
    labels = c(
      list(book = rep(called, lengths(each("assets")))), bind_columns(labels)
    ),
    range = Reduce(`+`, each("range")), growth = growth,
    remedy = unique(unlist(each("remedy")[lacks])),
    sensitivities = summed_sensitivities(each("sensitivities"), model),
    atoms = any(unlist(each("atoms"))), unseen = summed_unseen(each("unseen")),
    expected = if (all(lengths(each("expected")) > 0)) {
      function() {
        unlist(Map(function(expected, multiplier) multiplier * expected(),
                   each("expected"), portfolio$multipliers))
      }
    }
  ))
}

# Beside other books, an optimised one may make up any share of the risk.
summed_unseen <- function(each) {
  worst <- each[[which.max(vapply(each, function(x) max(x$bias, -1), 0))]]
  if (length(each) == 1 || is.null(worst)) {
    return(worst)
  }
  list(bias = worst$bias / 2, sd = worst$sd + worst$bias / 4)
}

# A book that cannot be split is one asset of the sum.
scaled_traits <- function(traits, multiplier, name) {
  if (is.null(traits$assets)) traits$assets <- traits$growth$asset[] <- name
  traits$range <- sort(multiplier * replace(traits$range, multiplier == 0, 0))
  traits$growth$amount <- multiplier * traits$growth$amount
  for (term in intersect(
    c("delta", "gamma", "drift"), names(traits$sensitivities)
  )) {
    traits$sensitivities[[term]] <- multiplier * traits$sensitivities[[term]]
  }
  traits
}

# Far out on a side of a risk factor only the fastest growth counts, once the
# books' amounts have cancelled as far as they do.
netted <- function(growth) {
  tail <- paste(growth$side, growth$factor)
  kind <- paste(growth$rate, growth$power, growth$cap, tail)
  net <- stats::ave(growth$amount, kind, FUN = sum)
  net[abs(net) <= 1e-9 * stats::ave(abs(growth$amount), kind, FUN = sum)] <- 0
  fastest <- order(net == 0, -growth$cap, -growth$rate, -growth$power)
  leading <- fastest[match(tail, tail[fastest])]
  growth_rows(growth, net > 0 & net[leading] > 0)
}

summed_sensitivities <- function(each, model) {
  if (any(lengths(each) == 0)) {
    return(NULL)
  }
  each <- lapply(each, sensitivities_to, factors = model_factors(model))
  total <- function(term) Reduce(`+`, lapply(each, `[[`, term))
  list(
    delta = total("delta"), gamma = total("gamma"), drift = total("drift"),
    exact = total("exact") == length(each)
  )
}

# The `title` and the `assumptions` of a sum.
sum_description <- function(sum, assumptions) {
  size <- abs(sum$multipliers)
  terms <- paste0(
    ifelse(sum$multipliers < 0, "- ", "+ "),
    ifelse(size == 1, "", paste(format_count(signif(size, 7)), "* ")),
    book_names(sum)
  )
  if (length(terms) > 8) terms <- c(terms[1:7], "...")
  formula <- sub("^[+] ", "", paste(terms, collapse = " "))
  list(
    title = paste(
      c(
        if (length(size) > 1) paste("a sum of", length(size), "books"),
        if (length(size) == 1) "a multiple of one book",
        sprintf("over %s", portfolio_horizon(sum))
      ),
      collapse = ", "
    ),
    assumptions = c(
      sprintf("The portfolio is %s.", formula), assumptions
    )
  )
}

#' @export
map_fit.sisRisk_sum_portfolio <- function(x, f) {
  x$books <- lapply(x$books, map_fit, f)
  x
}

#' @export
format.sisRisk_sum_portfolio <- function(x, ...) {
  titles <- vapply(x$books, function(book) format(book)[1], "")
  format_portfolio(
    prepared(check_portfolio(x)),
    head_lines(format_table(left = c(1, 3), list(
      Book = book_names(x), Times = format_count(signif(x$multipliers, 7)),
      What = unname(titles)
    )))
  )
}

#' @export
summary.sisRisk_sum_portfolio <- function(object, ...) {
  stats::setNames(lapply(object$books, summary), book_names(object))
}
