#' The command sisrisk
#'
#' `sisrisk` writes a fund's [risk_report()] from its files, without an R
#' prompt. It is meant for a daily job, such as one of cron.
#'
#' @section Putting it on the PATH:
#' The command is a file in the installed package. Link to it from a folder that
#' is on your `PATH`:
#'
#' ```sh
#' package=$(Rscript -e 'cat(find.package("sisRisk"))')
#' ln -s "$package/exec/sisrisk" ~/.local/bin/
#' ```
#'
#' On Windows, give that file to `Rscript`, followed by the options.
#'
#' @section Running it:
#' ```sh
#' sisrisk --positions fund.csv --prices prices.csv --var-limit 4% \
#'   --output today.html,today.csv
#' ```
#'
#' The positions are read by [read_positions()], the histories by
#' [market_data()], and the model is that of [market_portfolio()].
#' `sisrisk --help` lists all the options. Progress, warnings and errors go to
#' the standard error stream.
#'
#' @section Exit status:
#' | Status | Meaning | The report |
#' |---|---|---|
#' | 0 | All is well | is written |
#' | 1 | An error | is not written, and an earlier one stays |
#' | 2 | A limit is breached | is written |
#' | 3 | The data are in doubt | is written, with the doubts at its top |
#'
#' If the data are in doubt and a limit is breached too, the status is 3, since
#' a wrong price can cause the breach.
#'
#' The data are in doubt after any warning about the files, such as a price that
#' jumps like a split, a price of 0, a last day that repeats the day before, a
#' daily history that ends over a week early, or a position whose stated
#' value is not its quantity times its price. Prices of assets that the fund
#' does not hold are not checked. To notice a download that failed and left
#' yesterday's prices, give `--max-age`.
#' @seealso `vignette("fund")`.
#' @name sisRisk-command
NULL

exit_status <- c(well = 0L, error = 1L, breach = 2L, doubt = 3L)

command_parser <- function() {
  option <- function(name, value, help, default = NULL) {
    help <- paste(strwrap(help, 60), collapse = "\n\t\t")
    if (is.null(value)) {
      optparse::make_option(name, "store_true", default = FALSE, help = help)
    } else {
      optparse::make_option(
        name,
        type = "character", default = default, metavar = value, help = help
      )
    }
  }
  optparse::OptionParser(
    "sisrisk --positions FILE --prices FILES --output FILES [options]",
    description = "\nWrites a fund's risk report. Commas separate FILES.",
    epilogue = paste(
      "The exit status is 0 if all is well, 1 after an error, 2 if a limit is",
      "breached, and 3 if the data are in doubt. For more, see",
      '?"sisRisk-command" in R.', sep = "\n"
    ),
    option_list = list(
      option("--positions", "FILE", "What the fund holds."),
      option("--prices", "FILES", "The history of its assets' prices."),
      option("--output", "FILES", "What to write: .html, .csv or .json."),
      option("--fx", "FILES", "The history of exchange rates."),
      option("--curves", "USD=FILE,...", "Each currency's history of yields."),
      option("--yields", "KIND", "par, the default, or zero.", "par"),
      option("--vols", "FILES", "The history of implied volatilities."),
      option("--currency", "CODE", "The report's, by default USD.", "USD"),
      option("--today", "DATE", "The day of valuation, by default the last."),
      option("--horizon", "DAYS", "In trading days, by default 1.", "1"),
      option("--level", "LEVEL", "By default 0.99.", "0.99"),
      option("--var-limit", "AMOUNT", "Or a share of the value, such as 4%."),
      option("--cvar-limit", "AMOUNT", "The same for CVaR."),
      option("--by", "COLUMN", "The column that groups the positions."),
      option("--benchmark", "FILE", "Its positions, which are scaled."),
      option("--scenarios", "FILE", "A CSV file of name, from and to."),
      option("--max-age", "DAYS", "Doubt data that end longer ago than this."),
      option("--title", "TEXT", "The page's heading.", "Risk report"),
      option("--seed", "NUMBER", "For the random numbers, by default 1.", "1"),
      option("--no-backtest", NULL, "Leave out the backtest."),
      option("--no-jump-check", NULL, "Take every jump of a price for real."),
      option("--quiet", NULL, "Tell only of doubts, breaches and errors.")
    )
  )
}

# Returns the exit status.
run_command <- function(arguments) {
  tell <- function(...) {
    text <- gsub("`check_jumps = FALSE`", "--no-jump-check", paste0(...))
    cat("sisrisk: ", text, "\n", sep = "", file = stderr())
  }
  old <- options(cli.progress_show_after = Inf)
  on.exit(options(old))
  tryCatch(
    {
      parser <- command_parser()
      given <- optparse::parse_args(parser, arguments, FALSE)
      if (given$help) {
        optparse::print_help(parser)
        return(exit_status[["well"]])
      }
      step <- if (given$quiet) function(...) NULL else tell
      tables <- withCallingHandlers(
        command_report(given, step),
        message = function(said) {
          step(trimws(conditionMessage(said)))
          invokeRestart("muffleMessage")
        },
        warning = function(said) {
          step("Warning: ", conditionMessage(said))
          invokeRestart("muffleWarning")
        }
      )
      command_verdict(tables, tell)
    },
    error = function(error) {
      tell("Error: ", trimws(conditionMessage(error)))
      exit_status[["error"]]
    }
  )
}

command_verdict <- function(tables, tell) {
  doubts <- tables$doubts$text[tables$doubts$about == "data"]
  breached <- tables$limits[tables$limits$status == "breached", ]
  for (doubt in doubts) tell("In doubt: ", doubt)
  for (k in seq_len(nrow(breached))) {
    tell(
      "Breach: ", breached$name[k], " is ",
      format_amounts(breached$estimate[k]), ", and its limit is ",
      format_amounts(breached$limit[k]), "."
    )
  }
  counts <- c(doubt = length(doubts), breach = nrow(breached), well = 1)
  exit_status[[names(which(counts > 0))[1]]]
}

command_report <- function(given, step) {
  for (name in setdiff(c("positions", "output"), names(given))) {
    abort("The option --{name} is missing. See sisrisk --help.")
  }
  files <- check_report_files(listed_files(given$output))
  inputs <- unlist(lapply(
    given[c("positions", "prices", "fx", "vols", "benchmark", "scenarios")],
    listed_files
  ))
  inputs <- c(as.character(inputs), curve_files(given$curves))
  if (any(files %in% normalizePath(inputs, mustWork = FALSE))) {
    abort("--output names a file that is also read, and would replace it.")
  }
  level <- check_level(option_number(given, "level"))
  set.seed(option_number(given, "seed"))
  step("Reading the files and fitting the model")
  doubts <- NULL
  books <- withCallingHandlers(command_books(given), warning = function(said) {
    doubts <<- c(doubts, conditionMessage(said))
  })
  # A jump is told in the portfolio's own words too.
  doubts <- doubts[!startsWith(as.character(doubts), jumps_heading)]
  tables <- write_report(books$fund, files, list(
    level = level, by = given[["by"]], benchmark = books[["benchmark"]],
    limits = c(VaR = given[["var-limit"]], CVaR = given[["cvar-limit"]]),
    scenarios = read_scenarios(given[["scenarios"]]), title = given$title,
    backtest = !given[["no-backtest"]], doubts = sub("\n.*", "", doubts),
    step = step
  ))
  step(paste("Wrote", toString(files)))
  tables
}

command_books <- function(given) {
  files <- c(fund = given$positions, benchmark = given[["benchmark"]])
  held <- lapply(files, read_positions, today = given[["today"]])
  prices <- if (!is.null(given[["prices"]])) {
    all <- read_prices(listed_files(given$prices))
    used <- names(all) %in% unlist(lapply(held, `[[`, "asset"))
    if (any(used)) all[used | seq_along(all) == 1] else all
  }
  market <- market_data(
    prices, listed_files(given[["fx"]]), as.list(curve_files(given$curves)),
    listed_files(given[["vols"]]), given$currency, given$yields,
    given[["today"]], !given[["no-jump-check"]]
  )
  age <- as.double(Sys.Date() - market$today)
  if (isTRUE(age > option_number(given, "max-age"))) {
    warn("The data end on {format(market$today)}, which is {age} days ago.")
  }
  lapply(
    held, market_portfolio, market, horizon = option_number(given, "horizon")
  )
}

listed_files <- function(text) {
  if (is.null(text) || file.exists(text)) text else strsplit(text, ",")[[1]]
}

curve_files <- function(text) {
  pairs <- as.character(listed_files(text))
  if (!all(grepl("^[A-Za-z]{3}=.", pairs))) {
    abort("--curves must be as USD=treasury.csv, and not {.val {text}}.")
  }
  stats::setNames(substring(pairs, 5), substr(pairs, 1, 3))
}

option_number <- function(given, name) {
  if (!is.null(given[[name]])) {
    arg <- paste0("--", name)
    check_number(written_numbers(given[[name]], arg), arg = arg)
  }
}

read_scenarios <- function(path) {
  if (is.null(path)) {
    return(NULL)
  }
  table <- attempt(utils::read.csv(path, colClasses = "character"))$value
  columns <- match(c("name", "from", "to"), tolower(names(table)))
  if (anyNA(columns)) {
    abort("{.file {path}} must be a CSV file with the columns name, from and
           to.")
  }
  table <- table[columns]
  stats::setNames(Map(c, table[[2]], table[[3]]), table[[1]])
}
