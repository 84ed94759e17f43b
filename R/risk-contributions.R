#' Split VaR and CVaR among the assets
#'
#' Estimates each asset's Euler contribution: its mean loss given that the
#' portfolio's loss equals VaR, and its mean loss in the tail that CVaR averages
#' over. The contributions add up to the two totals. A hedge has a negative one.
#'
#' Conditional sampling under a copula finds the losses at VaR exactly. The
#' other methods average over a window around it, which narrows as `n` grows;
#' their contributions to VaR are several times less precise than those to CVaR.
#' The window is narrowed if the loss has a cap or a jump near VaR, and any bias
#' that still shows
#' is added to the error bar. Where VaR is a value that the loss often takes,
#' the window is that value alone.
#'
#' Each level has a run of its own, with `n` draws. To bound the memory, that
#' run is repeated for every 5,000 loans or positions, so use `by` for a large
#' book.
#'
#' @inheritParams tail_risk
#' @param portfolio A portfolio whose loss is a sum over its assets. Every
#'   portfolio is, unless it has a loss function of your own that returns only a
#'   total.
#' @param level Confidence levels such as 0.99.
#' @param rel_error As for [tail_risk()]. A contribution below a hundredth of
#'   the total has its error measured against that hundredth.
#' @param method One of the methods that [tail_risk()] lists for the portfolio.
#' @param ... Arguments for [sis_control()], such as `strata`.
#' @param by A group for each asset, such as its sector, to get the groups' sums
#'   with their own error bars. Names are matched to the assets. For a credit
#'   portfolio with sectors it may be `"sector"`, for a
#'   [migration_portfolio()] also `"rating"`, and for a [sum][portfolio_sum]
#'   `"book"`. For a [market_portfolio()] it may be one or more names of the
#'   positions' columns.
#' @return An [estimate] whose data frame has a row for each level, measure and
#'   `asset` (or group). Its element `totals` is a data frame with VaR and CVaR
#'   from the same draws.
#' @examples
#' book <- nyse_portfolio()
#' risk_contributions(book, level = 0.99)
#' risk_contributions(book, by = c("a", "a", "b", "b", "b"))
#' @export
risk_contributions <- function(portfolio, level = 0.99, n = 1e5, ..., by = NULL,
                               rel_error = NULL, method = "auto", qmc = NULL,
                               conf = 0.95, threads = NULL,
                               control = sis_control(...)) {
  if (!missing(control)) check_dots_empty(...)
  book <- prepared(check_portfolio(portfolio, by))
  if (is.null(book$assets)) {
    abort(
      "This loss does not say what each asset adds to it, so the portfolio has
       no contributions.",
      "In {.fn custom_portfolio}, let a function of your own return a named
       column for each part."
    )
  }
  level <- check_targets(check_level(level), NULL)$level
  groups <- asset_groups(by, book)
  settings <- run_settings(
    n, rel_error, method, qmc, conf, threads, control, book, missing(n)
  )
  evidence <- fit_evidence(book)
  settings <- against_fit(
    settings, book, rough_fit_error(evidence, level, settings$conf)
  )
  runs <- lapply(level, run_contributions, book, groups, settings)
  table <- bind_columns(lapply(runs, `[[`, "estimates"))
  lacking <- c(NA, as.character(groups[book$assets %in% book$no_mean]))
  infinite <- length(lacking) > 1 & table$measure == "CVaR" &
    table$asset %in% lacking
  table <- set_exact(table, infinite, Inf)
  run <- runs[[1]]
  for (sum in c("draws", "trial_draws", "seconds")) {
    run[[sum]] <- sum(sapply(runs, `[[`, sum))
  }
  run$widest <- max(sapply(runs, `[[`, "widest"))
  total <- is.na(table$asset)
  totals <- c(
    lapply(table, `[`, total), list(threshold = NA_real_ * which(total))
  )
  notes <- c(
    warn_missing_moments(book),
    warn_unreliable(run),
    warn_doubtful(table, total & !infinite, target_labels(table), run),
    warn_imprecise(settings, run),
    warn_past_reach(totals, book),
    warn_past_copula(totals, book),
    warn_of_cap(book, totals, run)
  )
  table <- with_contribution_intervals(
    table, book, evidence, groups, settings$conf
  )
  notes <- c(notes, attr(table, "note"))
  table <- with_band_interval(table, book, settings, function(book, settings) {
    runs <- lapply(level, run_contributions, book, groups, settings)
    unlist(lapply(runs, function(run) run$estimates$estimate))
  })
  title <- paste("Risk contributions in", book$title)
  result <- new_estimate(
    lapply(table, `[`, !total), title, settings, run, notes, "contributions",
    book
  )
  result$totals <- list2DF(
    lapply(table, `[`, total)[setdiff(
      names(table), c("asset", diagnostic_columns)
    )]
  )
  expected <- expected_losses(book)
  if (!is.null(expected)) {
    result$totals$capital <- result$totals$estimate - sum(expected)
    result <- with_capital(result, rowsum(expected, groups)[, 1])
  }
  result
}

# In a sum an asset may be in several books, and is one part in each.
asset_groups <- function(by, book) {
  labels <- c(book$labels, list(asset = book$assets))
  if (is.null(by)) by <- "asset"
  named <- is.character(by) && is.null(names(by)) && all(by %in% names(labels))
  assets <- unique(book$assets)
  if (all(!named, is.character(by), length(by) == 1, length(assets) > 1)) {
    abort("This portfolio can be split by {.or {.val {names(labels)}}}, but not
           by {.val {by}}.", "Or give {.arg by} a group for each asset.")
  }
  by <- if (named) {
    Reduce(function(x, y) paste(x, y, sep = ", "), labels[by])
  } else {
    stated_groups(by, assets)[match(book$assets, assets)]
  }
  if (is.factor(by)) droplevels(by) else factor(by, unique(by))
}

stated_groups <- function(by, assets) {
  if (!is.atomic(by)) abort("{.arg by} must be a vector, not {describe(by)}.")
  # A table of loans repeats each obligor, along with its group.
  if (!is.null(names(by))) by <- by[!duplicated(paste(names(by), by))]
  if (!is.null(names(by))) by <- match_assets(by, assets, "by", lookup = TRUE)
  if (length(by) != length(assets)) {
    abort("{.arg by} has length {length(by)}, but the portfolio has
           {length(assets)} asset{?s}. Give a group for each, or name
           {.arg by} by them: {.val {assets}}.")
  }
  if (anyNA(by)) {
    abort("{.arg by} is missing for {.val {assets[is.na(by)][1]}}.")
  }
  by
}

# More parts than this, or than the model has risk factors, take too much memory
# at once. They go in slices, each on the same draws.
slice_parts <- 5000

run_contributions <- function(level, book, groups, settings) {
  key <- draw_key()
  size <- max(slice_parts, length(book$model$margins))
  firsts <- seq(1, nlevels(groups), size)
  runs <- lapply(firsts, function(first) {
    parts <- min(size, nlevels(groups) - first + 1)
    part_of <- as.integer(groups) - as.integer(first)
    part_of[part_of < 0 | part_of >= parts] <- -1L
    request <- list(
      level = level, threshold = numeric(), parts = parts, part_of = part_of
    )
    # Only the totals are the same in every slice.
    steers <- c(TRUE, TRUE, rep(length(firsts) == 1, 2 * parts))
    settings <- set_goal(settings, "mse", steers, needed = steers)
    run <- run_portfolio(book$terms, request, settings, key)
    if (first > 1) run$estimates <- lapply(run$estimates, `[`, -(1:2))
    run
  })
  run <- runs[[1]]
  run$seconds <- sum(sapply(runs, `[[`, "seconds"))
  table <- c(
    list(
      asset = rep(c(NA, levels(groups)), each = 2),
      measure = rep(c("VaR", "CVaR"), nlevels(groups) + 1),
      level = rep(level, 2 * nlevels(groups) + 2)
    ),
    bind_columns(lapply(runs, `[[`, "estimates"))
  )
  run$estimates <- lapply(table, `[`, order(table$measure == "CVaR"))
  run
}

#' @export
format.sisRisk_contributions <- function(x, ...) {
  blocks <- lapply(seq_len(nrow(x$totals)), function(k) {
    total <- x$totals[k, ]
    count <- nrow(x$table) / nrow(x$totals)
    rows <- x$table[(k - 1) * count + seq_len(count), ]
    shown <- if (count > 21) order(-abs(rows$estimate))[1:20] else 1:count
    rows <- rbind(rows[shown, names(total)], total)
    assets <- x$table$asset[shown]
    share <- rows$estimate / total$estimate + 0
    share[is.infinite(total$estimate)] <- NA
    digits <- if (has_fit_interval(rows)) 0 else 1
    percents <- sprintf("%.*f%%", digits, round(100 * share, digits) + 0)
    last <- if (count > 21) paste("All", format_count(count)) else "Total"
    columns <- c(
      stats::setNames(list(c(assets, last)), estimate_labels(total)),
      figure_columns(rows, x$conf), capital_column(rows),
      list(Share = ifelse(is.finite(share), percents, ""))
    )
    c(format_table(columns), "")
  })
  c(x$title, "", unlist(blocks), estimate_footer(x))
}
