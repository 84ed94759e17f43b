# A report's tables, and the files that hold them.

report_tables <- function(parts) {
  book <- parts$book
  estimates <- Filter(length, list(
    portfolio = parts$risk, benchmark = parts[["benchmark"]],
    active = parts[["active"]]
  ))
  said <- c(
    unlist(unname(lapply(estimates, `[[`, "notes"))), parts$grouped$notes,
    parts$backtest$notes[names(parts$backtest$notes) == "warning"]
  )
  doubts <- unique(c(
    doubts_among(book$assumptions), book$doubts(), parts[["doubts"]],
    doubts_among(parts$benchmark$assumptions)
  ))
  warnings <- unique(said[names(said) == "warning"])
  one_line <- function(text) gsub("\\s+", " ", as.character(text))
  list(
    doubts = data.frame(
      about = rep(c("data", "estimate"), c(length(doubts), length(warnings))),
      text = one_line(c(doubts, warnings))
    ),
    risk = stacked_tables(Map(function(estimate, name) {
      data.frame(book = name, as.data.frame(estimate))
    }, estimates, names(estimates))),
    limits = limit_table(parts),
    contributions = as.data.frame(parts[["grouped"]]),
    positions = position_table(parts),
    scenarios = as.data.frame(parts[["scenarios"]]),
    backtest = backtest_table(parts[["backtest"]]),
    backtest_days = as.data.frame(parts[["backtest"]]),
    assumptions = data.frame(text = one_line(setdiff(
      c(
        describe_expected_loss(parts$risk), book$assumptions, said,
        parts[["no_backtest"]], estimate_caveat(parts$risk)
      ),
      c(doubts, warnings)
    )))
  )
}

# A future is worth nothing and may risk much, so a position is large by its
# value or by its contribution.
position_table <- function(parts, count = 10) {
  if (is.null(parts$book[["values"]])) {
    return(data.frame())
  }
  values <- asset_values(parts$book)
  rows <- parts$positions$table
  rows <- rows[rows$measure == "CVaR" & rows$asset %in% names(values), ]
  values <- values[rows$asset]
  size <- pmax(
    abs(values) / max(abs(values)), abs(rows$estimate) / max(abs(rows$estimate)),
    na.rm = TRUE
  )
  shown <- largest_of_each_sign(ifelse(values < 0, -size, size), count)
  shown <- shown[order(-size[shown])]
  data.frame(
    asset = rows$asset[shown], value = unname(values[shown]),
    contribution = rows$estimate[shown],
    share = rows$estimate[shown] / parts$positions$totals$estimate[2]
  )
}

backtest_table <- function(test) {
  if (is.null(test)) {
    return(data.frame())
  }
  found <- summary(test)
  tests <- t(matrix(found$tests$p_value, 4))
  colnames(tests) <- paste0("p_", c("number", "independence", "both", "shortfall"))
  data.frame(
    found$breaches[c("level", "days", "breaches", "expected", "zone")],
    from = found$span[1], to = found$span[2], tests
  )
}

report_format <- function(files) {
  extensions <- tolower(sub("^[^.]*$|.*[.]", "", basename(as.character(files))))
  c(html = "html", htm = "html", csv = "csv", json = "json")[extensions]
}

check_report_files <- function(files) {
  if (!is.null(files) && (!is.character(files) || anyNA(files))) {
    abort("{.arg file} must be paths, not {describe(files)}.")
  }
  for (file in files) {
    if (is.na(report_format(file))) {
      abort("{.file {file}} must end in .html, .csv or .json.")
    }
    if (dir.exists(file) || file.access(dirname(file), 2) != 0) {
      abort("{.file {file}} cannot be written: it is a folder, or its own folder
             is missing or closed to you.")
    }
  }
  # A link stays a link, and the file behind it is replaced.
  normalizePath(as.character(files), mustWork = FALSE)
}

# Each text goes to a new file beside its own, which then takes its place in one
# step.
write_whole_files <- function(files, texts) {
  drafts <- vapply(files, function(file) tempfile(".report", dirname(file)), "")
  on.exit(unlink(drafts))
  for (k in seq_along(files)) {
    bytes <- charToRaw(enc2utf8(paste0(texts[[k]], "\n", collapse = "")))
    written <- attempt(writeBin(bytes, drafts[k]))
    if (!isTRUE(file.size(drafts[k]) == length(bytes))) {
      abort("{.file {files[k]}} could not be written.",
            "{c(written$warnings, written$error, 'Is the disk full?')[1]}")
    }
    if (file.exists(files[k])) Sys.chmod(drafts[k], file.mode(files[k]), FALSE)
  }
  moved <- suppressWarnings(file.rename(drafts, files))
  if (!all(moved)) abort("{.file {files[!moved]}} could not be replaced.")
}

tables_as_json <- function(tables) {
  jsonlite::toJSON(tables, digits = NA, na = "null", pretty = TRUE)
}

tables_as_csv <- function(tables) {
  tables <- Filter(nrow, tables)
  all <- stacked_tables(Map(data.frame, table = names(tables), tables))
  cells <- lapply(all, function(column) {
    text <- if (is.character(column)) csv_text(column) else as.character(column)
    replace(text, is.na(column), "")
  })
  lines <- c(paste(names(all), collapse = ","), do.call(paste, c(cells, sep = ",")))
  # Without a byte order mark, Excel takes UTF-8 for its own encoding.
  if (anyNA(iconv(lines, "UTF-8", "ASCII"))) lines[1] <- paste0("\ufeff", lines[1])
  lines
}

# A spreadsheet runs a cell that starts with one of these signs, even in quotes.
csv_text <- function(text) {
  text <- sub("^(\\s*[-=+@]|[\t\r])", "'\\1", enc2utf8(text))
  paste0('"', gsub('"', '""', text, fixed = TRUE), '"')
}
