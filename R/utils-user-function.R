# Functions of the user's, made safe for the C code to call.

check_function <- function(f, arg = deparse(substitute(f))) {
  if (!is.function(f)) {
    abort("{.arg {arg}} must be a function, not {describe(f)}.")
  }
  f
}

# Calls `f` on draws, and insists on a finite number for each of them in each of
# `columns` columns; any number of columns will do if that is NULL. Draws that
# are `excused` lie too far out to matter, and may get `instead` in its place.
call_user <- function(f, x, arg, columns = 1, excused = NULL, instead = 0) {
  # Code that is right for any other size loses a dimension on a single row.
  if (is.matrix(x) && dim(x)[1] == 1) {
    both <- call_user(f, rbind(x, x), arg, columns, excused, instead)
    return(as.matrix(both)[1, , drop = FALSE])
  }
  value <- withCallingHandlers(f(x), error = function(error) {
    abort("{.arg {arg}} failed: {conditionMessage(error)}")
  })
  # This runs for every block of draws, so the usual case takes a short way.
  if (.Call(C_is_plain_block, value, x, columns)) {
    return(value)
  }
  value <- as_responses(value, NROW(x), columns, arg)
  if (any(excused)) value[excused & !is.finite(value)] <- instead
  if (!all(is.finite(value))) refuse_value(value, as.matrix(x), arg)
  value
}

as_responses <- function(value, draws, columns, arg) {
  if (is.data.frame(value)) value <- as.matrix(value)
  if (!is.numeric(value) && !is.logical(value)) {
    abort("{.arg {arg}} must return numbers, not {describe(value)}.")
  }
  if (is.null(columns)) columns <- max(NCOL(value), 1)
  if (NROW(value) != draws || length(value) != draws * columns) {
    refuse_shape(value, draws, columns, arg)
  }
  if (!is.double(value)) storage.mode(value) <- "double"
  value
}

refuse_shape <- function(value, draws, columns, arg) {
  shape <- paste(c(NROW(value), dim(value)[-1]), collapse = " by ")
  wanted <- if (columns == 1) "one value" else paste("a row of", columns)
  abort(
    "{.arg {arg}} returned the wrong shape: {shape} for {draws} draw{?s}.",
    "It must be vectorised, and return {wanted} for each row of its argument."
  )
}

refuse_value <- function(value, x, arg) {
  wrong <- which(!is.finite(value))[1]
  at <- toString(signif(x[(wrong - 1) %% nrow(x) + 1, ], 4), width = 60)
  abort("{.arg {arg}} must return finite values, but gave {value[wrong]} at
         ({at}).")
}

# The function that C calls for a loss, on a matrix with a column for each
# asset. It returns one column, or one for each of the `parts`.
guard_loss <- function(loss, assets, parts = NULL) {
  if (!is.null(parts) && !is.character(parts)) abort_native("damaged", "parts")
  check_function(loss)
  force(assets)
  # A gain may overflow far out, as exp() of a heavy tail does, and do no harm.
  # The fourth power of a loss must stay finite.
  largest <- 1e60
  bounded <- function(x) {
    value <- loss(x)
    if (!is.null(parts)) value <- in_part_order(value, parts)
    if (is.double(value) && !isTRUE(max(abs(value), 0) <= largest)) {
      value[value < -largest] <- -largest
      value[value > largest & is.finite(value)] <- largest
    }
    value
  }
  function(x, excused = NULL) {
    dimnames(x) <- list(NULL, assets)
    call_user(bounded, x, "loss", max(length(parts), 1), excused, -largest)
  }
}

in_part_order <- function(value, parts) {
  if (is.data.frame(value)) value <- as.matrix(value)
  order <- match(parts, colnames(value))
  if (anyNA(order) || ncol(value) > length(parts)) value else value[, order]
}
