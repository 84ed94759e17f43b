# Rows of a table that are no holdings: totals, and lots that repeat a summary.

# A label is `sure` if no firm has that name, and `alone` if it is a total's
# whole label. With other words around it, only the amount can tell.
total_labels <- c(
  sure = "^\\W*((sub|grand)\\W*totals?|totals\\W*$|(zwischen|gesamt)summe)",
  alone = paste0(
    "^\\W*((account|portfolio|book)\\W*)?(total|summe|gesamt)",
    "(\\W*(account|portfolio|book|loans|exposures?))?\\W*$"
  ),
  within = "(?<![a-z])(totals?|summe|gesamt)\\b|^(sum|portfolio|all( \\w+)?)$"
)

# A matrix with a column for each kind of label, which a row may have in any
# cell or as its name. A word that a column has in every row labels none.
labelled_totals <- function(table) {
  columns <- Filter(is_text, c(table, list(attr(table, "row.names"))))
  found <- matrix(FALSE, nrow(table), length(total_labels))
  for (cells in columns) {
    rows <- which(cells_match(cells, "total|sum|gesamt|portfolio|all"))
    for (k in seq_along(total_labels)) {
      holds <- rows[cells_match(cells[rows], total_labels[k])]
      if (length(holds) < length(cells)) found[holds, k] <- TRUE
    }
  }
  `colnames<-`(found, names(total_labels))
}

is_empty_row <- function(table) {
  empty <- rep(TRUE, nrow(table))
  for (cells in table) {
    if (is.null(dim(cells))) empty[empty] <- is_blank(cells[empty])
  }
  empty
}

# The others keep their numbers as row names, for messages.
without_rows <- function(table, dropped) {
  if (any(dropped)) table[!dropped, , drop = FALSE] else table
}

# Each row's number among the distinct rows of some columns.
row_groups <- function(columns) {
  Reduce(function(group, cells) {
    pair <- group * (length(cells) + 1) + match(cells, cells)
    match(pair, unique(pair))
  }, columns, 0)
}

# A total that was added before rounding differs a little from the rows' sum.
is_sum <- function(amount, sum, tolerance = 1e-3) {
  !is.na(amount + sum) & abs(amount - sum) <= tolerance * abs(sum)
}

# Whether each `labelled` row has the sum of all the others, or of those between
# it and the labelled row before or after. That could be chance unless most of
# them have, and one has the sum of several rows.
adds_up <- function(amounts, labelled) {
  plain <- !labelled & !is.na(amounts)
  spans <- function(x) {
    between <- diff(c(0, cumsum(x)[labelled], sum(x)))
    cbind(sum(x), between[-length(between)], between[-1])
  }
  if (any(labelled)) {
    found <- is_sum(amounts[labelled], spans(replace(amounts, !plain, 0)))
    sums <- rowSums(found) > 0
    beyond_chance <- mean(sums) > 0.5 && any(found & spans(plain) > 1)
    labelled[labelled] <- sums & beyond_chance
  }
  labelled
}

# The rows that are labelled as totals, and either add up or are `incomplete` as
# holdings. A row at an end needs no label if both hold. Rows that are `known`
# to be holdings need a sure one.
total_rows <- function(table, amounts, incomplete, known = FALSE) {
  labels <- labelled_totals(table)
  sure <- labels[, "sure"]
  alone <- labels[, "alone"] & !known
  labelled <- sure | rowSums(labels) > 0 & !known
  totals <- sure | alone & incomplete | labelled & is.na(amounts)
  # A firm's name may hold the word, and the firm then counts in the totals.
  for (tried in list(labelled, sure | alone)) {
    totals <- totals | adds_up(amounts, tried | totals)
  }
  end <- summing_end(replace(amounts, totals, NA))
  totals[end] <- incomplete[end] | labelled[end]
  if (any(totals)) {
    inform_of_table("Row{?s} {row.names(table)[totals]} of the table
                     {?is a total/are totals}, and {?was/were} left out.")
  }
  if (any(alone & !totals)) {
    warn_of_table(
      "Row {row.names(table)[alone & !totals][1]} of the table is labelled as a
       total, but was kept, as it is not the sum of the others.",
      "Drop it if it is a total, or else give it another name."
    )
  }
  totals
}

warn_of_summing_end <- function(amounts, arg) {
  end <- summing_end(amounts)
  if (length(end) > 0) {
    warn_of_table(
      "In {.arg {arg}}, {format_count(amounts[[end]])} is the sum of the others,
       but was not taken for their total.",
      "Drop it if it is one, or else move it away from the ends."
    )
  }
}

# The first or the last amount, if it is the sum of the others. That could be
# chance where they are few, or much alike.
summing_end <- function(amounts) {
  rows <- which(!is.na(amounts))
  if (length(unique(amounts[rows])) < 6) {
    return(integer())
  }
  ends <- range(rows)
  others <- sum(amounts[rows]) - amounts[ends]
  utils::tail(ends[is_sum(amounts[ends], others, 1e-6)], 1)
}

detail_levels <- c(
  summary = "^\\h*(summary|position|aggregated?)\\h*$",
  lot = "^\\h*((open|tax)\\W?)?(lots?|details?)\\h*$"
)

# The rows that a column marks as lots, where another row of their `group` is
# marked as their summary.
repeated_lots <- function(table, amounts, group) {
  marked <- function(cells, level) cells_match(cells, detail_levels[[level]])
  levels <- Find(function(cells) {
    any(marked(cells, "lot"))
  }, Filter(is_text, table))
  if (is.null(levels)) {
    warn_of_summaries(amounts, group)
    return(logical(length(amounts)))
  }
  summary <- marked(levels, "summary") | is_blank(levels)
  lots <- marked(levels, "lot") & group %in% group[summary]
  if (any(lots)) {
    inform_of_table("{sum(lots)} lot{?s} of the table repeat{?s/} a summary, and
                     {?was/were} left out.")
    sums <- rowsum(amounts * cbind(summary, lots), group)
    if (!all(is_sum(sums[, 1], sums[, 2]) | sums[, 2] == 0, na.rm = TRUE)) {
      warn_of_table(
        "Some lots do not add up to their summary, which was taken as right.",
        "Keep only the summaries or only the lots."
      )
    }
  }
  lots
}

# Without marks, a summary shows as a group's first or last amount that is the
# sum of its others. One group among many does that by chance.
warn_of_summaries <- function(amounts, group) {
  large <- tabulate(group)[group] > 2
  sums <- rowsum(amounts[large], group[large], reorder = FALSE)[, 1]
  groups <- unique(group[large])
  first <- match(groups, group)
  last <- length(group) + 1 - match(groups, rev(group))
  for (rows in list(first, last)) {
    if (any(large) && all(is_sum(2 * amounts[rows], sums, 1e-9) & sums != 0)) {
      return(warn_of_table(
        "Rows for the same holding were added up, but one of them, with
         {format_count(amounts[rows[1]])}, is the sum of the others.",
        "Drop it if it is their summary, or else merge them into one row."
      ))
    }
  }
}
