# The ranks that copulas are fitted to.

# The columns share their ranks, so each distinct one is transformed only once.
# `position` has a column for each row of the data.
shared_ranks <- function(values) {
  orders <- .Call(C_ranks, values, check_threads(NULL))
  counts <- colSums(!is.na(values))
  sizes <- unique(counts)
  # Ties share the mean of their ranks, which is a whole number of halves.
  halves <- t(orders$lowest + orders$highest) - 1L
  halves[halves < 0] <- NA
  position <- halves + as.integer(cumsum(c(0, 2 * sizes)))[match(counts, sizes)]
  probs <- unlist(lapply(sizes, function(n) (1 + seq_len(2 * n)) / (2 * n + 2)))
  used <- tabulate(position, length(probs)) > 0
  position[] <- cumsum(used)[position]
  rownames(position) <- colnames(values)
  list(probs = probs[used], position = position, lowest = orders$lowest)
}

# A function of the ranks, with a column for each row of the data.
ranks_as <- function(ranks, f) {
  values <- f(ranks$probs)[ranks$position]
  attributes(values) <- attributes(ranks$position)
  values
}

kendall_tau <- function(values, ranks = shared_ranks(values)) {
  tau <- .Call(C_kendall, ranks$lowest, check_threads(NULL))
  dimnames(tau) <- list(colnames(values), colnames(values))
  check_no_twins(replace(tau, row_overlap(values) < fewest_rows, NA))
}

check_no_twins <- function(corr, closest = 1 - 1e-4) {
  twins <- which(abs(corr) > closest & upper.tri(corr), arr.ind = TRUE)
  if (nrow(twins) > 0) {
    abort(
      "{.val {colnames(corr)[twins[1, ]]}} are duplicates: either one fixes the
       other.",
      "Keep one of the two."
    )
  }
  corr
}
