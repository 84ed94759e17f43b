# Transition matrices, as rating agencies publish them.

withdrawn_label <- "^(n\\W?r|w\\W?r|wd|withdraw.*|not\\W?rated|unrated)\\W*$"
default_label <- "^(d|sd\\W?d|d\\W?sd|def|default(s|ed)?)\\W*$"

# What rounding can take from a row, or add to it.
row_tolerance <- 0.002

# A matrix of fractions whose rows add up to 1.
check_transitions <- function(transitions) {
  x <- labelled_matrix(transitions, "transitions")
  if (is.null(rownames(x)) || anyDuplicated(rownames(x))) {
    abort("{.arg transitions} needs one named row for each rating.")
  }
  if (is.null(colnames(x)) && (ncol(x) - nrow(x)) %in% 0:1) {
    colnames(x) <- utils::head(c(rownames(x), "D"), ncol(x))
  }
  if (is.null(colnames(x))) {
    abort("{.arg transitions} needs the outcomes as its column names.")
  }
  x <- x[
    !matches(rownames(x), withdrawn_label),
    !matches(colnames(x), "^(total|sum)$"), drop = FALSE
  ]
  x <- without_withdrawn(as_row_fractions(x))
  colnames(x)[label_places(rownames(x), colnames(x), "transitions")] <-
    rownames(x)
  check_number(
    ncol(x), min = 2, max = limits$outcomes, arg = "ncol(transitions)"
  )
  check_outcome_order(x)
  x
}

as_row_fractions <- function(x) {
  whole <- if (stats::median(rowSums(x)) > 10) 100 else 1
  negative <- rownames(x)[rowSums(x < 0) > 0]
  if (length(negative) > 0) {
    abort("The row {.val {negative[1]}} of {.arg transitions} has a negative
           entry.")
  }
  off <- which(abs(rowSums(x) / whole - 1) > row_tolerance + 1e-12)[1]
  if (!is.na(off)) {
    abort(
      "The row {.val {rownames(x)[off]}} of {.arg transitions} adds up to
       {signif(sum(x[off, ]), 6)}, and not to {whole}.",
      "Each row has the outcomes of one rating. If withdrawn ratings make up the
       rest, give them as a column {.field NR}."
    )
  }
  x / whole
}

without_withdrawn <- function(x) {
  withdrawn <- matches(colnames(x), withdrawn_label)
  if (any(withdrawn)) {
    note_of_table(
      "Withdrawn ratings were shared out in proportion to the other outcomes."
    )
  }
  x <- x[, !withdrawn, drop = FALSE]
  empty <- rownames(x)[rowSums(x) == 0]
  if (length(empty) > 0) {
    abort("The row {.val {empty[1]}} of {.arg transitions} has only withdrawn
           ratings.")
  }
  x / rowSums(x)
}

# A table that was sorted by the alphabet would make AAA a downgrade from A.
check_outcome_order <- function(x) {
  outcomes <- colnames(x)
  last <- outcomes[ncol(x)]
  ranks <- rating_ranks(outcomes)
  known <- which(!is.na(ranks))
  wrong <- which(diff(ranks[known]) < 0)[1]
  if (!is.na(wrong)) {
    abort("The columns of {.arg transitions} must run from the best outcome down
           to default, but {.val {outcomes[known[wrong]]}} stands before
           {.val {outcomes[known[wrong + 1]]}}.")
  }
  if (last %in% rownames(x) && x[last, last] < 1 &&
        !matches(last, default_label)) {
    abort("The last column of {.arg transitions} must be default, but it is the
           rating {.val {last}}.")
  }
}

# Places on the scales of S&P, Fitch and Moody's, without their notches.
rating_ranks <- function(labels) {
  ranks <- c(
    aaa = 1, aa = 2, a = 3, bbb = 4, baa = 4, bb = 5, ba = 5, b = 6, ccc = 7,
    caa = 7, cc = 8, ca = 8, c = 9
  )
  found <- unname(ranks[sub("[^a-z].*", "", tolower(labels))])
  # A bank's own scale may go on past D, which is then no default.
  own_scale <- any(toupper(labels) == "E")
  replace(found, matches(labels, default_label) & !own_scale, 10)
}

# A matrix of numbers, from one of text or from a data frame whose first column
# may name the rows. A dash stands for 0.
labelled_matrix <- function(x, arg) {
  if (length(dim(x)) != 2 || any(dim(x) == 0)) {
    abort("{.arg {arg}} must be a matrix or a data frame, not {describe(x)}.")
  }
  if (is.data.frame(x)) {
    x <- as.data.frame(x)
    first <- x[[1]]
    numbered <- matches(names(x)[1], "^(from|rating|grade|years?|tenor|term)")
    worded <- is_text(first) && anyNA(cell_numbers(first[first != "-"]))
    if (numbered || worded) {
      x <- `rownames<-`(text_or_numbers(x[-1]), as.character(first))
    } else {
      x <- text_or_numbers(x)
    }
  }
  cells <- c(x)
  if (is_text(cells)) cells[trimws(cells) %in% c("-", "\u2013")] <- "0"
  cells <- written_numbers(cells, arg)
  wrong <- which(!is.finite(cells))[1]
  if (!is.numeric(cells) || !is.na(wrong)) {
    row <- row(x)[max(wrong, 1, na.rm = TRUE)]
    abort("{.arg {arg}} must have a number in each cell, but its row
           {obligor_label(row, rownames(x))} does not.")
  }
  labels <- lapply(dimnames(x), function(given) {
    if (!is.null(given)) trimws(given)
  })
  matrix(as.double(cells), nrow(x), dimnames = unname(labels))
}

# as.matrix() would round the numbers of a table that also has text.
text_or_numbers <- function(table) {
  if (any(vapply(table, is_text, NA))) table[] <- lapply(table, as.character)
  as.matrix(table)
}

# Where the `wanted` labels are among those `given`. read.csv() writes "BBB+"
# and "BBB-" as "BBB." and "BBB..1", and default has many names.
label_places <- function(wanted, given, arg, what = "column") {
  places <- match(wanted, given)
  mangled <- match(make.names(wanted, unique = TRUE), given)
  places[is.na(places)] <- mangled[is.na(places)]
  places[is.na(places) & matches(wanted, default_label)] <-
    which(matches(given, default_label))[1]
  if (anyNA(places)) {
    abort(
      "{.arg {arg}} has no {what} for {.val {wanted[is.na(places)]}}.",
      "It has {.val {given}}.",
      if (what == "curve") "Each outcome but default needs one, held or not."
    )
  }
  places
}
