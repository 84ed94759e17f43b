# Numbers and tables as plain text.

print_lines <- function(x, ...) {
  writeLines(format(x, ...))
  invisible(x)
}

# The lines of a plain-text table from a named list of character columns. The
# columns in `left` are flush left, and the rest flush right.
format_table <- function(columns, left = 1) {
  sides <- ifelse(seq_along(columns) %in% left, "left", "right")
  padded <- Map(function(header, cells, side) {
    format(encodeString(c(header, cells)), justify = side)
  }, names(columns), columns, sides)
  trimws(do.call(paste, c(unname(padded), sep = "  ")), "right")
}

format_parameters <- function(parameters) {
  values <- vapply(parameters, format, "", digits = 4)
  paste(names(parameters), "=", values, collapse = ", ", recycle0 = TRUE)
}

# Cuts a table with one row an asset down to a screenful.
head_lines <- function(lines, rows = 20) {
  hidden <- length(lines) - 1 - rows
  if (hidden < 2) {
    return(lines)
  }
  c(lines[seq_len(rows + 1)], paste("... and", hidden, "more"))
}

# Each number on its own, with thousands marked. This is on the path of every
# run, and format() takes ten times as long.
format_count <- function(x) {
  mark_thousands(sprintf("%.12g", x))
}

mark_thousands <- function(text) {
  if (all(nchar(text) < 4)) {
    return(text)
  }
  skip_decimals <- "[.][0-9]*(*SKIP)(*FAIL)|"
  before_triples <- "([0-9])(?=([0-9]{3})+(?![0-9]))"
  gsub(paste0(skip_decimals, before_triples), "\\1,", text, perl = TRUE)
}

# An estimate and its error, both to the error's second significant digit. No
# more than six digits mean anything, and an error past those is rounded up.
format_with_error <- function(estimate, error) {
  if (error <= 1e-14 * abs(estimate)) {
    return(c(mark_thousands(sprintf("%.7g", estimate)), "0"))
  }
  place <- floor(log10(signif(error, 2))) - 1
  size <- floor(log10(max(abs(estimate), error)))
  if (size - place > 5) {
    place <- size - 5
    error <- ceiling(error / 10^place) * 10^place
  }
  if (size < -5) {
    return(c(sprintf("%.*e", size - place, estimate), sprintf("%.1e", error)))
  }
  rounded <- round(c(estimate, error), -place) + 0
  mark_thousands(sprintf("%.*f", max(0, -place), rounded))
}

format_percent <- function(share) {
  paste0(sprintf("%.13g", 100 * share), "%")
}

count_of <- function(count, one, many = paste0(one, "s")) {
  paste(format_count(count), if (count == 1) one else many)
}

# The lines of a table whose numbers are rounded to five digits.
format_frame <- function(columns) {
  format_table(lapply(columns, function(column) {
    if (is.numeric(column)) format_count(signif(column, 5)) else column
  }))
}

format_facts <- function(facts) {
  paste(format(paste0(names(facts), ":")), facts)
}

# Doubts about the data stand out on lines of their own, before the rest.
format_paragraph <- function(sentences) {
  doubts <- doubts_among(sentences)
  rest <- sentences[!sentences %in% doubts]
  c(
    if (length(doubts) > 0) strwrap(doubts, 76, exdent = 2),
    if (length(rest) > 0) strwrap(paste(rest, collapse = " "), 76)
  )
}

format_p_value <- function(p) {
  ifelse(is.na(p), "", ifelse(p < 0.001, "< 0.001", sprintf("%.3f", p)))
}

# Labels of families in lower case, unless they are people's names.
in_sentence <- function(labels) {
  common <- "\\b(Norm|Logn|Gam|Semi|Spl|Cus|Comp|Net|Ced|Zero|Surv|Indep)"
  gsub(common, "\\L\\1", labels, perl = TRUE)
}

# Says which of several things a sentence is about, unless it is about all.
# A doubt names its asset already.
attributed <- function(sentences, names) {
  doubts <- doubts_among(unlist(unname(sentences)))
  sentences <- lapply(sentences, setdiff, doubts)
  all <- Reduce(intersect, sentences)
  own <- Map(function(sentences, name) {
    sprintf("(%s) %s", name, setdiff(sentences, all))
  }, sentences, names)
  c(doubts[!duplicated(doubts)], all, unique(unlist(own, use.names = FALSE)))
}

capitalised <- function(text) sub("^(.)", "\\U\\1", text, perl = TRUE)

# Amounts to the digits that the largest of them needs.
format_amounts <- function(x, digits = 4) {
  size <- floor(log10(max(abs(x[is.finite(x)]), 1e-300)))
  places <- min(max(digits - 1 - size, 0), 12)
  mark_thousands(sprintf("%.*f", places, round(x, digits - 1 - size) + 0))
}
