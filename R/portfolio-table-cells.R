# The numbers in tables of loans, positions and holdings, and their units.

# Headers as lower-case letters. A unit of a share, as in "PD (%)", is dropped.
column_keys <- function(table) {
  bare <- sub("^X[.]{2,}", "", names(table))
  for (unit in share_units) {
    bare <- gsub(unit$pattern, "", bare, ignore.case = TRUE, perl = TRUE)
  }
  gsub("[^a-z]", "", tolower(bare))
}

# The place of each column that the table has under one of its `headers`.
header_places <- function(table, headers) {
  keys <- column_keys(table)
  unlist(lapply(headers, function(wanted) {
    utils::head(stats::na.omit(match(wanted, keys)), 1)
  }))
}

share_units <- list(
  list(
    name = "percent", per = 100,
    pattern = "(\\bin\\W*)?(%|(pct|per\\W?cent(age)?)(?![a-z]))"
  ),
  list(
    name = "basis points", per = 1e4,
    pattern = "(\\bin\\W*)?(?<![a-z])(bps?|basis\\W*points)(?![a-z])"
  )
)

header_unit <- function(header) {
  Find(function(unit) matches(header, unit$pattern), share_units)
}

# read.csv() turns "PD (%)" into "PD....", and "PD%" into "PD.".
had_percent_sign <- function(header, numbers) {
  matches(header, "[.]{2}$|^X[.]{2}") ||
    endsWith(header, ".") && any(numbers > 1)
}

is_text <- function(x) is.character(x) || is.factor(x)

# matches() for a long column, which tries each spelling once.
cells_match <- function(cells, pattern) {
  spellings <- unique(cells)
  matches(spellings, pattern)[match(cells, spellings)]
}

is_blank <- function(cells) {
  blank <- is.na(cells)
  if (is_text(cells)) {
    # Most cells have a digit, and that is far quicker to see.
    words <- unique(as.character(cells[!matches(cells, "[1-9]")]))
    blank <- blank | cells %in% words[which(is_missing_word(trimws(words)))]
  }
  blank
}

has_percent_sign <- function(cells) {
  if (is_text(cells)) matches(cells, "%\\W*$") else logical(length(cells))
}

# Text as number_pattern() expects it. Accountants write -5 as (5) or 5-.
bare_numbers <- function(cells) {
  text <- trim_cells(replace(as.character(cells), is.na(cells), ""))
  negative <- "^(?|(\\p{Sc}?)\\h*[(](.*)[)]|()(.*\\d)-)$"
  text <- sub(negative, "-\\1\\2", text, perl = TRUE)
  gsub("^[+]|\\h*%$", "", text, perl = TRUE)
}

# The numbers in cells such as "1,000" and "25.3%", and NA for any other text.
# Where the cells do not show their decimal mark, the rest of their `table` may.
cell_numbers <- function(cells, table = NULL) {
  if (is.numeric(cells)) {
    return(as.double(cells))
  }
  spellings <- unique(cells)
  text <- bare_numbers(spellings)
  decimal <- evident_decimal(text)
  if (is.na(decimal) && any(matches(text, "[.,]"))) {
    others <- lapply(Filter(is_text, table), function(x) {
      bare_numbers(utils::head(x, 1000))
    })
    decimal <- evident_decimal(c("", unlist(others)))
  }
  numbers <- parse_numbers(text, if (is.na(decimal)) "." else decimal)$values
  (numbers / 100^has_percent_sign(spellings))[match(cells, spellings)]
}

# Text as named numbers. Anything else is left for the caller to check.
written_numbers <- function(x, arg, table = NULL) {
  if (!is_text(x)) {
    return(x)
  }
  numbers <- stats::setNames(cell_numbers(x, table), names(x))
  wrong <- which(is.na(numbers) & !is_blank(x))[1]
  if (!is.na(wrong)) {
    text <- encodeString(as.character(x), quote = '"')
    names(text) <- names(x)
    abort("{.arg {arg}} must be numeric, {culprit(text, wrong)}.")
  }
  check_one_unit(x, numbers, arg)
  numbers
}

check_one_unit <- function(cells, numbers, name) {
  if (!is_text(cells)) {
    return()
  }
  signed <- has_percent_sign(cells)
  bare <- !signed & !is.na(numbers) & numbers != 0
  if (any(signed) && any(bare)) {
    warn_of_table(
      "{.field {name}} has percentages such as {.val {cells[signed][1]}}, but
       {.val {cells[bare][1]}} was taken for a fraction.",
      "Write all with a percent sign, or none."
    )
  }
  warn_of_currencies(written_currencies(unique(cells)), name)
}

warn_of_currencies <- function(currencies, name) {
  currencies <- sort(unique(currencies))
  if (length(currencies) > 1) {
    warn_of_table(
      "{.field {name}} has amounts in {.val {currencies}}, which were added as
       if they were one currency.",
      "Convert them all to one, and label them so."
    )
  }
}

warn_of_currency_column <- function(table) {
  for (j in which(is_header(names(table), "currency"))) {
    warn_of_currencies(currency_codes(unique(table[[j]])), names(table)[j])
  }
}

# The `numbers` of column j as fractions, if its header gives them a unit. A
# spreadsheet may hold 0.45 under "LGD (%)", so numbers that are at most 1, and
# mostly below the `least` percentage that is plausible, are fractions already.
column_fractions <- function(numbers, table, j, least = 1) {
  header <- names(table)[j]
  known <- numbers[!is.na(numbers) & numbers != 0]
  mangled <- had_percent_sign(header, known)
  unit <- header_unit(header) %||% if (mangled) share_units[[1]]
  if (is.null(unit) || length(known) == 0 ||
        any(has_percent_sign(table[[j]]))) {
    return(numbers)
  }
  if (max(known) <= 1 && stats::median(known) < least) {
    warn_of_table(
      "{.val {header}} seems to be in {unit$name}, but its numbers are so small
       that they were taken for fractions.",
      "Give fractions, under a header without a unit."
    )
    return(numbers)
  }
  if (mangled) inform_of_table("{.val {header}} was read in {unit$name}.")
  numbers / unit$per
}
