# Books of loans or bonds side by side: on the same factors, and with the same
# obligors.

# One book with the net holdings keeps the credit samplers. That cannot be if a
# loan is short on balance, or an obligor's terms differ from book to book, or
# its risk is to be split among the books.
#' @export
combined.sisRisk_credit_portfolio <- function(first, sum, by) {
  if (!all(vapply(sum$books, has_obligors, NA))) {
    return(sum)
  }
  keys <- Map(function(book, name, k) {
    rownames(holdings_of(book)) %||% paste0(name, ":", obligors_of(book), k)
  }, sum$books, book_names(sum), repeat_marks(book_names(sum)))
  said <- attributed(
    lapply(unname(sum$books), function(book) {
      traits_with_defaults(book, NULL)$assumptions
    }),
    book_names(sum)
  )
  unnamed <- vapply(
    sum$books, function(book) is.null(rownames(holdings_of(book))), NA
  )
  if (sum(unnamed) > 1) {
    sum$notes <- "Obligors without names are different in each book."
  }
  sum$books <- with_obligors(on_common_factors(sum$books), keys)
  portfolio_model(sum)
  book <- sum$books[[1]]
  fields <- obligor_fields(book)
  terms <- c(fields[-1], "transitions")
  alike <- function(other) identical(other[terms], book[terms])
  if (!all(vapply(sum$books, alike, NA))) {
    return(sum)
  }
  amounts <- Map(`*`, lapply(sum$books, holdings_of), sum$multipliers)
  net <- Reduce(`+`, amounts)
  net[abs(net) < 1e-12 * Reduce(`+`, lapply(amounts, abs))] <- 0
  book[[fields[1]]][] <- net
  held <- do.call(cbind, lapply(amounts, function(x) rowSums(x != 0)))
  shared <- identical(by, "book") && any(rowSums(held != 0) > 1)
  if (shared || is.null(attempt(validated(book))$value)) {
    return(sum)
  }
  book$books <- book_names(sum)[max.col(held != 0, "first")]
  book$currency <- sum[["currency"]]
  book$notes <- NULL
  book$doubts <- unlist(lapply(sum$books, `[[`, "doubts"), use.names = FALSE)
  utils::modifyList(book, sum_description(sum, said))
}

#' @export
combined.sisRisk_migration_portfolio <- combined.sisRisk_credit_portfolio

# Tells books of the same name apart.
repeat_marks <- function(names) substring(make.unique(names), nchar(names) + 1)

# Books with the same obligors in the same order, who are known by their `keys`.
# One that a book lacks has no exposure there.
with_obligors <- function(books, keys) {
  all <- unique(unlist(keys))
  factors <- ncol(books[[1]]$loadings)
  check_number(
    length(all), max = min(limits$obligors, limits$loadings / factors),
    arg = "obligors"
  )
  sectors <- lapply(books, `[[`, "sectors")
  Map(function(book, k) {
    # An obligor's terms are the book's own, or else those of another book.
    gather <- function(field, others) {
      from <- c(k, which(others))
      rows <- match(all, unlist(keys[from]), nomatch = 1)
      stacked_rows(lapply(books[from], `[[`, field), rows)
    }
    fields <- obligor_fields(book)
    same_kind <- vapply(books, function(other) {
      identical(other[["transitions"]], book[["transitions"]])
    }, NA)
    book[fields] <- lapply(fields, gather, same_kind)
    held <- book[[fields[1]]] * (all %in% keys[[k]])
    if (is.matrix(held)) rownames(held) <- all else names(held) <- all
    book[[fields[1]]] <- held
    everyone <- rep(TRUE, length(books))
    book$loadings <- gather("loadings", everyone)
    book$sectors <- if (all(lengths(sectors) > 0)) {
      factor(gather("sectors", everyone), levels(unlist(sectors)))
    }
    book
  }, books, seq_along(books))
}

stacked_rows <- function(parts, rows) {
  if (is.matrix(parts[[1]])) {
    `rownames<-`(do.call(rbind, parts)[rows, , drop = FALSE], NULL)
  } else {
    unlist(parts, use.names = FALSE)[rows]
  }
}

on_common_factors <- function(books) {
  refuse <- function(what, advice) {
    abort("Loan books add when their factors agree, but these differ in
           {what}.", advice)
  }
  if (length(unique(lapply(books, `[[`, "df"))) > 1) {
    refuse("df", "Give all the same {.arg df}.")
  }
  loaded <- Filter(function(book) ncol(book$loadings) > 0, books)
  stated <- lapply(loaded, `[[`, "stated_corr")
  if (length(stated) > 0 && all(lengths(stated) > 0)) {
    sectors <- unique(unlist(lapply(loaded, function(x) levels(x$sectors))))
    corr <- common_sector_corr(loaded, sectors) %||% refuse(
      "their sectors' correlations",
      "Give all the same {.arg sector_corr}, for the sectors of all."
    )
    return(padded_loadings(lapply(books, on_sectors, corr)))
  }
  names <- lapply(loaded, function(book) colnames(book$loadings))
  counts <- lapply(loaded, function(book) ncol(book$loadings))
  in_order <- all(lengths(names) == 0) && length(unique(counts)) <= 1
  if (any(lengths(stated) > 0) || !in_order && any(lengths(names) == 0)) {
    refuse("their factors", "Give all a {.arg sector}, or all the same columns
                             of {.arg loadings}, or name those columns.")
  }
  padded_loadings(books)
}

# A book has no loading on a factor that it does not name.
padded_loadings <- function(books) {
  factors <- unique(unlist(lapply(books, loan_factors)))
  lapply(books, function(book) {
    all <- matrix(0, nrow(book$loadings), length(factors))
    all[, match(loan_factors(book), factors)] <- book$loadings
    book$notes <- c(book[["notes"]], independence_of(book))
    book$loadings <- `colnames<-`(all, factors)
    book
  })
}

# The matrix for all `sectors` that a book stated, or NULL if another book's
# contradicts it.
common_sector_corr <- function(books, sectors) {
  among <- function(book, sectors) {
    tryCatch(
      sector_matrix(book$stated_corr, sectors),
      sisRisk_error = function(lacks_a_sector) NULL
    )
  }
  corr <- Find(Negate(is.null), lapply(books, among, sectors))
  agrees <- function(book) {
    own <- among(book, sectors) %||% among(book, levels(book$sectors))
    max(abs(own - corr[rownames(own), colnames(own)])) < 1e-8
  }
  if (!is.null(corr) && all(vapply(books, agrees, NA))) corr
}

on_sectors <- function(book, corr) {
  if (ncol(book$loadings) > 0) {
    book$loadings <-
      sqrt(rowSums(book$loadings^2)) * sector_rows(corr, book$sectors)
    book$stated_corr <- corr
  }
  book
}

# Each sector's direction among the factors.
sector_axes <- function(loadings, sectors) {
  axes <- rowsum(loadings, sectors)
  axes / pmax(sqrt(rowSums(axes^2)), 1e-300)
}

# The correlations of the sectors, if each has one factor; else NULL.
implied_sector_corr <- function(book) {
  axes <- sector_axes(book$loadings, book$sectors)
  along <- sqrt(rowSums(book$loadings^2)) * axes[book$sectors, , drop = FALSE]
  unit <- all(abs(rowSums(axes^2) - 1) < 1e-8)
  if (unit && max(abs(along - book$loadings)) < 1e-8) tcrossprod(axes)
}

# Books that are compared share their obligors' random numbers. Those without
# names are matched by position.
#' @export
aligned.sisRisk_credit_portfolio <- function(first, books) {
  if (!all(vapply(books, has_obligors, NA))) {
    return(books)
  }
  or_else <- function(code, otherwise) {
    tryCatch(code, sisRisk_error = function(error) otherwise)
  }
  books <- or_else(on_common_factors(books), padded_loadings(books))
  or_else(with_obligors(books, lapply(books, obligors_of)), books)
}

#' @export
aligned.sisRisk_migration_portfolio <- aligned.sisRisk_credit_portfolio
