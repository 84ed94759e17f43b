# The one way to raise an error, a warning or a message.
#
# Each string in `...` is a cli template and becomes one line: the cause first,
# then the way out. Users' text goes in through `{}`, never into the template.
# A template may be wrapped over several lines of code.

abort <- function(..., .envir = parent.frame()) {
  stop(errorCondition(compose(c(...), .envir), class = "sisRisk_error"))
}

warn <- function(..., .envir = parent.frame(), .class = NULL) {
  text <- compose(c(...), .envir)
  warning(warningCondition(text, class = c(.class, "sisRisk_warning")))
}

inform <- function(..., .envir = parent.frame(), .class = NULL) {
  text <- paste0(compose(c(...), .envir), "\n")
  message(structure(
    list(message = text, call = NULL),
    class = c(.class, "sisRisk_message", "message", "condition")
  ))
}

compose <- function(templates, envir) {
  templates <- gsub("\n *", " ", templates)
  lines <- vapply(templates, cli::format_inline, "", .envir = envir)
  cli::ansi_strip(paste(lines, collapse = "\n"))
}

# The C code raises its errors through this function.
abort_native <- function(reason, detail) {
  abort(switch(reason,
    no_memory = "There is not enough memory for this run.",
    not_positive_definite = "The correlation matrix is not positive definite.",
    no_table = c(
      "A distribution is too extreme to tabulate.",
      "Check the parameters of the margins and the copula."
    ),
    too_few_draws = c(
      "{.arg n} is too small: the steps of this run need {detail}.",
      "Raise it, or ask less of {.fn sis_control}."
    ),
    too_large = c(
      "There are too many estimates to track all their covariances.",
      "Ask for fewer, or for fewer {.arg strata} or a simpler {.arg objective}
       in {.fn sis_control}."
    ),
    no_lundberg_root = c(
      "Lundberg's equation has no root: the moment generating function of
       {.arg claims} ends before it.",
      "Use claims with a lighter tail, such as gamma."
    ),
    endless_paths = c(
      "Paths to ruin would take over three million claims each.",
      "The {.arg reserve} is too large, or the {.arg premium} too near the mean
       claims."
    ),
    damaged = c(
      "The field {.field {detail}} of an object is missing or damaged.",
      "Build the object again with its constructor."
    ),
    invalid = c(
      "An object holds values that its constructor would refuse.",
      "Build the object again with its constructor."
    )
  ))
}

warn_rough_table <- function(asset, ...) {
  warn(
    "The margin of {.val {asset}} is too spiked to
     tabulate at full accuracy.",
    "Results may be off by more than a very narrow error bar shows."
  )
}

# Runs one of many jobs, whose failure must not lose the others. Returns its
# `value`, or its `error`, and its `warnings`.
attempt <- function(code) {
  warnings <- NULL
  result <- withCallingHandlers(
    tryCatch(list(value = code), error = function(error) {
      list(error = conditionMessage(error))
    }),
    warning = function(warning) {
      warnings <<- union(warnings, conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
  c(result, list(warnings = warnings))
}

# One warning for all the failures among attempts, and one for their warnings.
# Returns them as notes.
warn_of_attempts <- function(attempts, what, consequence) {
  errors <- unlist(lapply(attempts, `[[`, "error"))
  warned <- Filter(length, lapply(attempts, `[[`, "warnings"))
  c(
    if (length(errors) > 0) {
      warn_and_note(
        "{length(errors)} of {length(attempts)} {what} failed, {consequence}.",
        "The first said: {errors[1]}"
      )
    },
    if (length(warned) > 0) {
      warn_and_note(
        "{length(warned)} of {length(attempts)} {what} gave a warning.",
        "The first said: {warned[[1]][1]}"
      )
    }
  )
}

# Warns, and returns the same words as a note that is named "warning".
warn_and_note <- function(..., .envir = parent.frame()) {
  text <- compose(c(...), .envir)
  warn("{text}")
  c(warning = gsub("\n", " ", text, fixed = TRUE))
}

# A result that is printed only points to its warnings, which were just seen.
brief_notes <- function(notes) {
  warned <- sum(names(notes) == "warning")
  if (warned == 0) {
    return(notes)
  }
  c(
    notes[names(notes) != "warning"],
    sprintf(
      "This came with %s, which summary() shows.", count_of(warned, "warning")
    )
  )
}
