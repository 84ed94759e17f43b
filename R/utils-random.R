# The link between R's random numbers and the streams in C.

# Two 32-bit words, from which every stream of one run derives.
draw_key <- function() {
  floor(stats::runif(2) * 2^32)
}

# `kind` names the generator, where it must not depend on the session's.
with_seed <- function(seed, code, kind = NULL) {
  if (is.null(seed)) {
    return(code)
  }
  most <- .Machine$integer.max
  seed <- check_number(seed, min = -most, max = most, whole = TRUE)
  session <- globalenv()
  before <- session$.Random.seed
  on.exit(
    if (is.null(before)) {
      rm(".Random.seed", envir = session)
    } else {
      session[[".Random.seed"]] <- before
    }
  )
  set.seed(seed, kind, kind, kind)
  code
}
