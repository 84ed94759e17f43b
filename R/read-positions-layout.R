# Finds the tables of positions in a file, and what their columns hold. An
# export has the file's `name`, the `titles` above its first table, and two data
# frames of text, whose row names are the file's row numbers: the `cells` of the
# columns that have a role, under that role's name, and the `others` under their
# headers.

# The keys of each role's headers, from the most wanted to the least.
export_headers <- list(
  asset = c(
    "asset", "(stock|security|holding|issuer|emittenten)?(ticker|symbol)",
    "tickersymbol", "symboo?l(cusip|isin)", "financialinstrument", "instrument",
    "ric", "code", "(security)?identifier", "isin", "wkn", "cusip", "sedol",
    "underlying(symbol)?"
  ),
  root = "underlying(symbol|ticker)?",
  name = c(
    "(security|investment|holding|instrument|company|stock)?(name|description)",
    "produ[ck]t", "security", "holdings?", "company", "stock", "bezeichnung",
    "wertpapier"
  ),
  quantity = c(
    "quantity", "qty", "(no|number)?(of)?(shares|units)(held|par|parvalue)?",
    "pos(ition)?", "contracts", "(par|face)(value|amount)?", "nominale?",
    "stu?e?cke?(zahl|nominale?)?", "anzahl", "menge", "aantal", "quantite?",
    "cantidad", "amount", "notional"
  ),
  right = c("callput", "putcall", "optiontype", "right", "cp"),
  class = c(
    "(security|sec|asset|instrument|holding|investment|product)type",
    "asset(class|category)", "anlageklasse"
  ),
  type = "type",
  side = c("side", "longshort", "buysell"),
  currency = c("(market|local|trading)(currency|ccy)", "marktw(ae?)?hrung",
               "currencyprimary", "currency", "ccy", "w(ae?)?hrung", "devise"),
  multiplier = c("mult(iplier)?", "contract(size|multiplier)"),
  strike = c("strike(price)?", "exerciseprice"),
  expiry = c("exp(iry|iration)?(date)?", "maturitydate", "fa?e?lligkeit"),
  maturity = "maturity",
  years = c("years", "yearstomaturity", "maturityinyears"),
  days = c("days", "dte", "daysto(maturity|expiry|expiration)"),
  coupon = c("coupon(rate)?", "cpn", "kupon"),
  frequency = "(coupon)?frequency",
  price = c(
    "price", "(last|mark|market|current|share|unit|clos(e|ing))price",
    "last", "mark", "clos(e|ing)", "premium", "ltp", "cours",
    "(aktueller|schluss)?kurs", "(slot)?koers"
  ),
  vol = c("vol", "(implied)?volatility", "impl(ied)?vol", "iv"),
  dividend = "dividend",
  market_value = c(
    "(market|mkt|cur(rent)?|position|total|local)val(ue)?", "value",
    "(markt|kurs)?wert", "(lokale)?waarde", "valorisation",
    "(value|wert|waarde)in[a-z]{3}"
  ),
  notional_value = "notionalvalue",
  fx_rate = "(fx|exchange)rate(tobase)?"
)

# These are read, and also kept as they are.
descriptive_roles <- c("name", "class", "root", "notional_value", "fx_rate")

transaction_headers <- "^(transactiontype|action|proceeds|transcode|rundate)$"

check_export_columns <- function(columns) {
  named <- is.character(columns) && !anyNA(columns) && !is.null(names(columns))
  if (!is.null(columns) && !named) {
    abort("{.arg columns} must be headers that are named by what they hold, as
           in {.code c(quantity = \"Bestand\")}.")
  }
  roles <- setdiff(names(export_headers), c(descriptive_roles, "right"))
  for (role in names(columns)) check_choice(role, roles, "names(columns)")
  columns
}

# The column of each role among `headers`, or NA. The user's `columns` go first.
export_roles <- function(headers, columns) {
  keys <- header_key(headers)
  # "Price %" and "Value (%)" are changes or shares.
  shares <- grepl("%", headers, fixed = TRUE)
  given <- vapply(columns, function(x) which(same_header(headers, x))[1], 0L)
  keys[stats::na.omit(given)] <- ""
  roles <- vapply(names(export_headers), function(role) {
    open <- !shares | role %in% c("coupon", "vol", "dividend")
    for (pattern in sprintf("^(%s)$", export_headers[[role]])) {
      found <- which(open & grepl(pattern, keys))
      if (length(found) > 0) {
        return(found[1])
      }
    }
    NA_integer_
  }, 0L)
  replace(roles, names(given), given)
}

# The rows that name a quantity and an asset, and hold no number.
export_header_rows <- function(cells, columns) {
  words <- unique(as.vector(cells))
  words <- words[!matches(words, "^\\W*\\d")]
  has <- function(roles) {
    pattern <- paste(unlist(export_headers[roles]), collapse = "|")
    found <- matches(header_key(words), sprintf("^(%s)$", pattern))
    for (x in columns[names(columns) %in% roles]) {
      found <- found | same_header(words, x)
    }
    rowSums(array(cells %in% words[found], dim(cells))) > 0
  }
  rows <- which(has("quantity") & has(c("asset", "name")))
  rows[rowSums(is_number(cells[rows, , drop = FALSE])) == 0]
}

# How read_grid() knows a table of positions.
export_content <- function(columns) {
  holds <- function(top) length(export_header_rows(top, columns)) > 0
  separator <- function(lines) {
    marks <- c("\t", ";", "|", ",")
    found <- vapply(marks, function(mark) {
      cells <- strsplit(gsub("\"", "", lines, fixed = TRUE), mark, fixed = TRUE)
      cells <- lapply(cells, utils::head, 100)
      top <- do.call(rbind, lapply(cells, `length<-`, max(lengths(cells), 1)))
      holds(trim_cells(replace(top, is.na(top), "")))
    }, NA)
    counts <- nchar(lines[1]) - nchar(vapply(marks, function(mark) {
      gsub(mark, "", lines[1], fixed = TRUE)
    }, ""))
    # Without a known header, the first line is the best guess at one.
    marks[c(which(found), which.max(counts))[1]]
  }
  list(what = "positions", separator = separator, holds = holds)
}

read_export <- function(path, hints) {
  grid <- if (is.data.frame(path)) {
    frame_grid(as.data.frame(path), "the table")
  } else if (is.character(path) && length(path) == 1 && !is.na(path)) {
    check_file(path)
    read_grid(path, hints, export_content(hints$columns))
  } else {
    abort("{.arg path} must be one file or a data frame, not {describe(path)}.")
  }
  cells <- grid$text(seq_along(grid$rows))
  decimal <- export_decimal(grid, cells, hints$decimal)
  if (identical(decimal, ",") && !is.null(grid$cells)) {
    stored <- !is.na(grid$cells$values)
    cells[stored] <- chartr(".", ",", cells[stored])
  }
  rownames(cells) <- grid$rows
  tables <- export_tables(cells, hints$columns, grid$name)
  list(
    name = grid$name, decimal = decimal, guessed = grid$guessed,
    cells = stacked(lapply(tables, `[[`, "cells")),
    others = stacked(lapply(tables, `[[`, "others")),
    headers = tables[[1]]$headers,
    titles = cells[grid$rows < tables[[1]]$row, , drop = FALSE]
  )
}

# NA if nothing in the file tells. Numbers that a sheet stores are no evidence.
export_decimal <- function(grid, cells, decimal) {
  if (!is.null(grid$cells)) cells <- grid$cells$words
  if (is.na(decimal)) {
    words <- unique(as.vector(cells))
    words <- utils::head(words[matches(words, "\\d[.,]\\d")], 10000)
    decimal <- evident_decimal(c("", bare_numbers(words)))
  }
  if (is.na(decimal) && !is.null(grid$cells)) {
    decimal <- if (!any(matches(words, "\\d,\\d{3}\\W*$"))) "." else NA
  }
  if (is.na(decimal)) grid$decimal else decimal
}

export_tables <- function(cells, columns, name) {
  cells <- statement_positions(cells, name)
  starts <- export_header_rows(cells, columns)
  if (length(starts) == 0) {
    widest <- cells[which.max(rowSums(cells != "")), ]
    abort(
      "Found no header with an asset and a quantity in {name}. Its widest row
       has {.val {widest[widest != '']}}.",
      "Say which they are, as in
       {.code columns = c(asset = \"Valor\", quantity = \"Bestand\")}."
    )
  }
  ends <- c(starts[-1] - 1, nrow(cells))
  keys <- header_key(cells[starts, , drop = FALSE])
  trades <- rowSums(matches(keys, transaction_headers)) > 0
  if (all(trades)) {
    abort("{name} lists transactions, not positions.", "Export the holdings.")
  }
  if (any(trades)) {
    inform_of_table("Left out the transactions from row
                     {rownames(cells)[starts[trades]][1]} of {name} on.")
  }
  Map(function(start, end) {
    body <- cells[start + seq_len(end - start), , drop = FALSE]
    row <- as.integer(rownames(cells)[start])
    c(export_table(cells[start, ], body, columns, name), row = row)
  }, starts[!trades], ends[!trades])
}

# Each row of Interactive Brokers' statements starts with its section.
statement_positions <- function(cells, name) {
  open <- matches(cells[, 1], "^((long|short) )?open positions$")
  if (!any(open) || ncol(cells) < 3 || !any(cells[open, 2] == "Header")) {
    return(cells)
  }
  cash <- statement_cash(cells)
  if (!all(open)) {
    inform_of_table(
      "Only the open positions of {name} were read,
       {if (is.null(cash)) 'and they include no cash' else 'and its cash'}."
    )
  }
  rbind(cells[open, -1, drop = FALSE], cash)
}

# A statement's cash as one more table of positions, or NULL. An account in one
# currency has only a summary, and names that currency elsewhere.
statement_cash <- function(cells) {
  if (ncol(cells) < 6) {
    return(NULL)
  }
  section <- function(name, label, columns) {
    found <- matches(cells[, 1], name) & matches(cells[, 3], label)
    cells[found, columns, drop = FALSE]
  }
  ending <- section("^cash report$", "^ending cash$", 4:5)
  base <- section("^account information$", "^base currency$", 4)
  if (nrow(ending) == 1 && length(base) == 1) ending[, 1] <- base
  cash <- ending[grepl("^[A-Z]{3}$", ending[, 1]), , drop = FALSE]
  if (nrow(cash) == 0) cash <- section("^forex balances$", "^forex$", 5:6)
  if (nrow(cash) > 0) {
    table <- rbind(
      `0` = c("Symbol", "Quantity", "Asset Category"), cbind(cash, "Cash")
    )
    cbind(table, matrix("", nrow(table), ncol(cells) - 4))
  }
}

export_table <- function(headers, body, columns, name) {
  roles <- export_roles(headers, columns)
  absent <- columns[is.na(roles[names(columns)])]
  if (length(absent) > 0) {
    abort("{.arg columns} names {.val {unname(absent)}}, but {name} has
           {.val {headers[headers != '']}}.")
  }
  # DEGIRO heads a value's currency, and has the amount in the next column.
  value <- roles[["market_value"]]
  if (headers[value + 1] %in% "" && any(matches(body[, value], "^[A-Z]{3}$"))) {
    roles[c("currency", "market_value")] <- value + 0:1
    headers[value + 0:1] <- c("Currency", headers[value])
  }
  roles <- roles[!is.na(roles)]
  if (!"asset" %in% names(roles)) roles["asset"] <- roles["name"]
  kept <- setdiff(which(headers != ""), roles)
  kept <- sort(c(kept, roles[names(roles) %in% descriptive_roles]))
  named <- function(at, names) `colnames<-`(body[, at, drop = FALSE], names)
  list(
    cells = cbind(named(roles, names(roles)), stray = strays(headers, body)),
    others = named(kept, make.unique(headers[kept])),
    headers = stats::setNames(headers[roles], names(roles))
  )
}

# A separator within a cell pushes the rest of its row past the header. This is
# the first cell there, for each row that has a number.
strays <- function(headers, body) {
  beyond <- body[, -seq_len(max(which(headers != ""))), drop = FALSE]
  rows <- which(rowSums(beyond != "") > 0)
  rows <- rows[rowSums(is_number(body[rows, , drop = FALSE])) > 0]
  first <- max.col(beyond[rows, , drop = FALSE] != "", "first")
  replace(character(nrow(body)), rows, beyond[cbind(rows, first)])
}

# One data frame of matrices of text, with "" where one lacks a column.
stacked <- function(tables) {
  names <- unique(unlist(lapply(tables, colnames)))
  columns <- lapply(stats::setNames(nm = names), function(name) {
    unlist(use.names = FALSE, lapply(tables, function(x) {
      if (name %in% colnames(x)) x[, name] else character(nrow(x))
    }))
  })
  rows <- as.integer(unlist(lapply(tables, rownames)))
  structure(columns, class = "data.frame", row.names = rows)
}

# Where the rows that are `held` are in the export.
export_index <- function(export, held) {
  match(attr(held, "row.names"), attr(export$cells, "row.names"))
}

# The cells of a role in the rows that are `held`, with "" for any blank.
export_text <- function(export, role, held = export$cells) {
  rows <- export_index(export, held)
  cells <- export$cells[[role]][rows] %||% character(length(rows))
  # NA and NAN are tickers too.
  blank <- is_blank(cells) & !(role == "asset" & cells %in% c("NA", "NAN"))
  replace(cells, blank, "")
}
