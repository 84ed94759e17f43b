# Two portfolios on the same risk factors in the same order, so that common
# random numbers mean the same to both.

aligned_books <- function(before, after) {
  books <- list(before, after)
  both_are <- function(kind) {
    all(vapply(books, inherits, NA, paste0("sisRisk_", kind, "_portfolio")))
  }
  if (both_are("stock")) {
    aligned_stocks(books)
  } else if (both_are("credit")) {
    aligned_loans(lapply(books, rebuilt_credit))
  } else if (both_are("option")) {
    aligned_options(lapply(books, rebuilt_options))
  } else {
    books
  }
}

aligned_stocks <- function(books) {
  held <- unique(unlist(lapply(books, function(x) names(x$weights))))
  lapply(books, function(book) {
    own <- intersect(held, names(book$model$margins))
    book$weights <- padded(book$weights, own, 0)
    book$scale <- padded(book$scale, own, 1)
    book
  })
}

# Obligors without names are matched by position.
aligned_loans <- function(books) {
  keys <- lapply(books, function(book) traits_of(book)$assets)
  all <- unique(unlist(keys))
  factors <- max(vapply(books, function(book) ncol(book$loadings), 0))
  if (length(all) > min(limits$obligors, limits$loadings / factors)) {
    return(books)
  }
  Map(function(book, keys) {
    at <- match(all, keys)
    absent <- is.na(at)
    at[absent] <- which.max(default_amounts(book))
    book$exposure <- stats::setNames(book$exposure[at] * !absent, all)
    for (name in c("pd", "lgd", "lgd_sd", "lgd_corr")) {
      book[[name]] <- book[[name]][at]
    }
    spare <- matrix(0, length(all), factors - ncol(book$loadings))
    book$loadings <- unname(cbind(book$loadings[at, , drop = FALSE], spare))
    book
  }, books, keys)
}

# On a model, a book keeps only the assets that it holds.
aligned_options <- function(books) {
  model <- books[[1]]$model
  if (is.null(model) || !identical(model, books[[2]]$model)) {
    return(books)
  }
  Map(function(book, other) {
    added <- setdiff(names(other$spot), names(book$spot))
    rows <- book$positions[rep(1, length(added)), ]
    rows[c("asset", "type", "quantity")] <- list(
      added, rep("stock", length(added)), numeric(length(added))
    )
    book$positions <- rbind(book$positions, rows)
    for (name in c("spot", "vol", "dividend", "vol_factor")) {
      theirs <- other[[name]]
      book[[name]] <- c(book[[name]], theirs[names(theirs) %in% added])
    }
    book
  }, books, rev(books))
}

has_one_model <- function(books) {
  models <- lapply(books, factor_model)
  !is.null(models[[1]]) && identical(models[[1]], models[[2]])
}

# Whether either loss can be taken on the other's risk factors, by the other's
# sampler.
has_one_market <- function(books) {
  kinds <- lapply(books, function(book) engine_terms(book)$loss$kind)
  if (has_one_model(books)) {
    sums <- unlist(kinds) %in% c("stock", "sum")
    return(identical(kinds[[1]], kinds[[2]]) || !any(sums))
  }
  covariances <- lapply(books, function(book) {
    loadings <- engine_terms(book)$model[["loadings"]]
    if (!is.null(loadings)) crossprod(loadings)
  })
  assets <- lapply(books, function(book) traits_of(book)$assets)
  !is.null(covariances[[1]]) && identical(assets[[1]], assets[[2]]) &&
    isTRUE(all.equal(covariances[[1]], covariances[[2]], tolerance = 1e-10))
}
