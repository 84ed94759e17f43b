# A report as one web page, section by section.

report_page <- function(tables, parts) {
  tags <- htmltools::tags
  style <- readLines(system.file("report.css", package = "sisRisk"))
  # The portfolio's own title has the horizon.
  context <- describe_context(replace(parts$risk$context, "horizon", NA))
  head <- htmltools::tagList(
    tags$meta(charset = "utf-8"),
    tags$meta(name = "viewport", content = "width=device-width"),
    tags$meta(
      `http-equiv` = "Content-Security-Policy",
      content = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    ),
    tags$title(parts$title),
    tags$style(htmltools::HTML(paste(style, collapse = "\n")))
  )
  body <- tags$body(
    tags$h1(parts$title),
    tags$p(
      class = "lead", paste0(capitalised(parts$book$title), "."), tags$br(),
      context
    ),
    page_alerts(tables), page_risk(tables$risk, parts),
    page_limits(tables$limits), page_contributions(parts),
    page_positions(tables$positions), page_scenarios(tables$scenarios),
    page_backtest(tables$backtest, parts[["backtest"]]),
    page_section("Assumptions", page_list(tables$assumptions$text)),
    tags$footer(sprintf(
      "Written on %s by sisRisk %s.", format(Sys.time(), "%F at %R %Z"),
      getNamespaceVersion("sisRisk")
    ))
  )
  c(
    "<!DOCTYPE html>", '<html lang="en">', "<head>", as.character(head),
    "</head>", as.character(body), "</html>"
  )
}

page_alerts <- function(tables) {
  doubts <- split(tables$doubts$text, tables$doubts$about)
  breached <- tables$limits$name[tables$limits$status == "breached"]
  htmltools::tagList(
    if (length(doubts$data) > 0) {
      page_section(
        "The data are in doubt", class = "alert",
        page_text("Check these before you rely on any figure below."),
        page_list(doubts$data)
      )
    },
    if (length(breached) > 0) {
      page_section(
        paste(
          if (length(breached) > 1) "Limits are" else "A limit is", "breached"
        ),
        class = "alert", page_list(limit_labels(breached))
      )
    },
    if (length(doubts$estimate) > 0) {
      page_section("Warnings", class = "caution", page_list(doubts$estimate))
    }
  )
}

page_risk <- function(table, parts) {
  whose <- c(portfolio = "", benchmark = "Benchmark's ", active = "Active ")
  value <- book_value(parts$book)
  columns <- c(
    list(Measure = paste0(whose[table$book], estimate_labels(table))),
    figure_columns(table, parts$risk$conf)[1:2], capital_column(table),
    if (!is.na(value)) {
      list(`Of value` = sprintf("%.2f%%", 100 * table$estimate / value))
    }
  )
  page_section(
    "Risk", page_table(columns),
    page_text(
      "VaR at", format_percent(table$level[1]), "is the loss that is exceeded
       with a chance of", paste0(format_percent(1 - table$level[1]), "."),
      "CVaR, or expected shortfall, is the mean loss in those cases.",
      if ("active" %in% table$book) {
        "Active risk is that of falling behind the benchmark, which is taken at
         the portfolio's value where both have one."
      }
    ),
    page_plot(plot(parts$risk), "The chance of exceeding each loss")
  )
}

limit_labels <- function(names) {
  labels <- c(
    VaR = "VaR", CVaR = "CVaR", active = "Active VaR",
    relative = "VaR over the benchmark's"
  )[names]
  ifelse(is.na(labels), paste("Contribution to VaR:", names), labels)
}

page_limits <- function(table) {
  if (nrow(table) == 0) {
    return(NULL)
  }
  each <- function(x, digits) vapply(x, format_amounts, "", digits)
  page_section(
    "Limits",
    page_table(classes = table$status, list(
      `Limit on` = limit_labels(table$name),
      Limit = format_count(signif(table$limit, 6)),
      Estimate = each(table$estimate, 3), Used = format_shares(table$used),
      Status = table$status
    )),
    if ("near" %in% table$status) {
      page_text("A limit is near when it lies within the estimate's interval.")
    }
  )
}

page_contributions <- function(parts, most = 20) {
  grouped <- parts[["grouped"]]
  if (is.null(grouped) || nrow(grouped$table) < 4) {
    return(NULL)
  }
  rows <- split(grouped$table, grouped$table$measure)
  shown <- largest_of_each_sign(rows$CVaR$estimate, most)
  shown <- shown[order(-rows$CVaR$estimate[shown])]
  with_total <- function(measure) {
    total <- grouped$totals[grouped$totals$measure == measure, ]
    rbind(rows[[measure]][shown, names(total)], total)
  }
  cvar <- with_total("CVaR")
  count <- nrow(rows$CVaR)
  last <- if (count > most) paste("All", format_count(count)) else "Total"
  named <- is.character(parts$by) && length(parts$by) < min(count, 4)
  page_section(
    paste("Contributions by", if (named) toString(parts$by) else "group"),
    page_table(classes = c(rep(NA, length(shown)), "total"), c(
      list(
        Group = c(rows$CVaR$asset[shown], last),
        `To VaR` = figure_columns(with_total("VaR"), grouped$conf)[[1]]
      ),
      stats::setNames(
        figure_columns(cvar, grouped$conf)[1:2], c("To CVaR", "Its interval")
      ),
      capital_column(cvar),
      list(Share = format_shares(cvar$estimate / cvar$estimate[nrow(cvar)]))
    )),
    page_text(
      "A contribution is a group's mean loss when the whole loss is that large.
       A negative one is a hedge. They come from a run of their own, so their
       totals may differ a little from the figures above."
    ),
    page_plot(
      plot(grouped), "Each group's contribution to CVaR",
      1.4 + 0.27 * length(shown)
    )
  )
}

page_positions <- function(table) {
  if (nrow(table) > 0) {
    page_section("Largest positions", page_table(list(
      Asset = table$asset, Value = format_amounts(table$value, 5),
      `Contribution to CVaR` = format_amounts(table$contribution, 3),
      Share = format_shares(table$share)
    )))
  }
}

page_scenarios <- function(table, most = 30) {
  if (nrow(table) == 0) {
    return(NULL)
  }
  many <- nrow(table) > most
  if (many) table <- table[utils::head(order(-table$loss), most), ]
  page_section(
    if (many) paste("The worst", most, "scenarios") else "Scenarios",
    page_table(
      list(Scenario = table$scenario, Loss = format_amounts(table$loss))
    ),
    page_text(
      "Each is what today's positions would lose at once. A gain is negative."
    )
  )
}

page_backtest <- function(table, test) {
  if (nrow(table) == 0) {
    return(NULL)
  }
  p_values <- as.matrix(table[startsWith(names(table), "p_")])
  rejects <- colSums(p_values < 0.05, na.rm = TRUE) > 0
  subjects <- c(
    "the number of breaches", "the independence of the breaches",
    "the number and independence together", "the size of the breaches"
  )
  period <- model_period(test)$name
  page_section(
    "Backtest",
    page_text(
      "From", table$from[1], "to", paste0(table$to[1], ","), "each",
      paste0(period, "'s"), "VaR was forecast from earlier data alone. A breach
      is a", period, "that lost more."
    ),
    page_table(list(
      Level = format_percent(table$level), Forecasts = format_count(table$days),
      Breaches = format_count(table$breaches),
      Expected = sprintf("%.1f", table$expected), `Basel's zone` = table$zone
    )),
    page_text(if (any(rejects)) {
      paste0(
        "At the 5% level, the tests speak against the model on ",
        toString(subjects[rejects]), "."
      )
    } else {
      "No test of the breaches speaks against the model at the 5% level."
    }),
    page_plot(
      plot(test, main = if (nrow(table) == 1) ""),
      "Past losses under their forecasts", 3 * nrow(table)
    )
  )
}
