#' The loss in given scenarios
#'
#' Revalues a portfolio as if the moves in each scenario happened instantly. No
#' time passes, and a risk factor that a scenario does not name stays where it
#' is. To let the other factors follow the move, see [stress_model()].
#'
#' @inheritParams tail_risk
#' @param scenarios A named list. Each scenario is a pair of dates, for the
#'   moves from the close of the first to that of the second, or a named vector
#'   of moves. One scenario can be given alone, and many as a matrix or data
#'   frame with a column for each factor.
#'
#'   Moves are in the units of the risk factors: `log(0.8)` for a price that
#'   falls by 20%, and `0.01` for a rate that rises by one percentage point.
#'   Dates are looked up in the portfolio's market, or else in the data of its
#'   model.
#' @return A data frame with the columns `scenario` and `loss`.
#' @examples
#' returns <- log_returns(nyse_prices())[, c("KO", "XOM")]
#' book <- stock_portfolio(fit_model(returns), value = 1e6)
#' scenario_loss(book, list(
#'   autumn = c("2008-09-12", "2008-11-20"), oil = c(XOM = log(0.8))
#' ))
#' @export
scenario_loss <- function(portfolio, scenarios) {
  given <- check_portfolio(portfolio)
  portfolio <- with_horizon(given, 0)
  scenarios <- scenario_list(scenarios)
  factors <- scenario_factors(portfolio)
  moves <- do.call(rbind, Map(function(scenario, name) {
    moves <- if (is.numeric(scenario)) {
      stated_moves(scenario, name, factors$known)
    } else {
      dated_moves(scenario, name, portfolio, factors$used)
    }
    padded(moves[names(moves) %in% factors$used], factors$used, 0)
  }, scenarios, names(scenarios)))
  warn_of_percent_moves(moves, given)
  ready <- list(terms = list(loss = loss_terms(portfolio, factors$used)))
  data.frame(scenario = names(scenarios), loss = losses_at(ready, moves))
}

# A log-return of -5 leaves under 1% of a price.
warn_of_percent_moves <- function(moves, portfolio) {
  large <- colnames(moves)[colSums(abs(moves) >= 5) > 0]
  if (length(large) == 0) {
    return()
  }
  growth <- prepared(portfolio)$growth
  large <- intersect(large, growth$factor[growth$rate > 0])
  if (length(large) > 0) {
    warn(
      "The moves of {.val {large}} look like percentages, but are taken as
       log-returns.",
      "A fall by 20% is {.code log(0.8)}."
    )
  }
}

scenario_list <- function(scenarios) {
  if (length(dim(scenarios)) == 2) {
    scenarios <- as.matrix(scenarios)
    check_numbers(c(scenarios), arg = "scenarios")
    scenarios <- stats::setNames(
      lapply(seq_len(nrow(scenarios)), function(row) {
        stats::setNames(scenarios[row, ], colnames(scenarios))
      }),
      rownames(scenarios)
    )
  }
  if (!is.list(scenarios)) scenarios <- list(scenarios)
  check_number(
    length(scenarios), min = 1, max = limits$scenarios,
    arg = "length(scenarios)"
  )
  given <- names(scenarios) %||% character(length(scenarios))
  names(scenarios) <- ifelse(nzchar(given), given, seq_along(given))
  scenarios
}

stated_moves <- function(moves, name, known) {
  if (is.null(names(moves)) || anyDuplicated(names(moves)) ||
    !all(is.finite(moves))) {
    abort("Scenario {.val {name}} must be two dates, or finite moves that each
           name a risk factor once, as in {.code c({known[1]} = -0.1)}.")
  }
  if (!all(names(moves) %in% known)) {
    abort(
      "Scenario {.val {name}} moves {.val {setdiff(names(moves), known)}}, which
       {?is no risk factor/are no risk factors} of this portfolio.",
      "It knows {.val {known}}."
    )
  }
  moves
}

dated_moves <- function(dates, name, portfolio, used) {
  if (length(dates) != 2) {
    abort("Scenario {.val {name}} must be two dates, or named moves.")
  }
  from <- check_date(dates[1], arg = "scenarios")
  to <- check_date(dates[2], arg = "scenarios")
  if (from > to) {
    abort("Scenario {.val {name}} must give its earlier date first.")
  }
  moves <- tryCatch(
    moves_between(portfolio, from, to),
    sisRisk_error = function(error) {
      abort("Scenario {.val {name}}: {conditionMessage(error)}")
    }
  )
  lacking <- setdiff(used, names(moves)[!is.na(moves)])
  if (length(lacking) > 0) {
    abort(
      "Scenario {.val {name}} has no data on {.val {lacking}}.",
      "Choose other dates, or state the moves by name."
    )
  }
  moves
}

# The risk factors that a scenario can move: those `used` by the loss, among all
# that are `known` to the portfolio.
scenario_factors <- function(portfolio) UseMethod("scenario_factors")

#' @export
scenario_factors.sisRisk_portfolio <- function(portfolio) {
  used <- portfolio_factors(portfolio)
  list(used = used, known = union(used, names(portfolio[["model"]]$margins)))
}

#' @export
scenario_factors.sisRisk_market_portfolio <- function(portfolio) {
  known <- union(portfolio$factors, portfolio$market$series$factor)
  list(used = portfolio$factors, known = known)
}

#' @export
scenario_factors.sisRisk_sum_portfolio <- function(portfolio) {
  each <- lapply(unname(portfolio$books), scenario_factors)
  lapply(bind_columns(each), unique)
}

# The named moves of risk factors from the close of one day to that of another.
moves_between <- function(portfolio, from, to) UseMethod("moves_between")

#' @export
moves_between.sisRisk_portfolio <- function(portfolio, from, to) {
  history <- if (!is.null(portfolio[["model"]])) model_history(portfolio$model)
  dates <- history[["times"]]
  if (!inherits(dates, c("Date", "POSIXt"))) {
    abort(
      "This portfolio has no dated history to take moves from.",
      "Fit its model to returns with dates, or state the moves by name."
    )
  }
  dates <- as.Date(dates)
  if (from < min(dates) || to > max(dates)) {
    abort("The model's data cover {format(min(dates))} to {format(max(dates))},
           and not {format(from)} to {format(to)}.")
  }
  colSums(history$data[dates > from & dates <= to, , drop = FALSE])
}

#' @export
moves_between.sisRisk_market_portfolio <- function(portfolio, from, to) {
  factor_moves(portfolio$market, from, to)
}

#' @export
moves_between.sisRisk_sum_portfolio <- function(portfolio, from, to) {
  moves <- unlist(lapply(unname(portfolio$books), moves_between, from, to))
  moves[!duplicated(names(moves))]
}
