# What users' functions need of the session, when they run in another process.
#
# A function travels with every environment that encloses it, up to the global
# one. So only the names that it finds there, or further on, must be sent along.

user_globals <- function(arguments) {
  needs <- new.env()
  needs$globals <- list()
  needs$seen <- list()
  add_needs(arguments, needs)
  attached <- intersect(rev(search()), needs$packages)
  list(globals = needs$globals, packages = sub("^package:", "", attached))
}

add_needs <- function(x, needs) {
  if (is.list(x)) {
    for (item in x[!vapply(x, is.atomic, NA)]) add_needs(item, needs)
  } else if (is_users(x) && !any(vapply(needs$seen, identical, NA, x))) {
    needs$seen <- c(needs$seen, x)
    if (is.environment(x)) {
      return(add_needs(as.list.environment(x, all.names = TRUE), needs))
    }
    for (name in names_used(x)) add_name(name, environment(x), needs)
  }
}

# Whether it is a function or an environment that no package owns.
is_users <- function(x) {
  home <- if (is.function(x)) environment(x) else x
  is.environment(home) && !isNamespace(home) &&
    (is.function(x) || !nzchar(environmentName(x)))
}

# With the strings that get() might look up, and the methods for its generics.
names_used <- function(f) {
  strings <- function(code) {
    if (is.call(code)) {
      unlist(lapply(as.list(code), strings))
    } else if (is.character(code)) {
      code[nzchar(code) & nchar(code, "bytes") < 100]
    }
  }
  used <- c(globals::findGlobals(f), strings(body(f)))
  defined <- ls(globalenv())
  is_method <- vapply(defined, function(name) {
    any(startsWith(name, paste0(c(used, "Ops", "Math", "Summary"), ".")))
  }, NA)
  unique(c(used, Filter(function(name) {
    is.function(globalenv()[[name]])
  }, defined[is_method])))
}

# A call skips what is not a function, so a name may be found twice.
add_name <- function(name, envir, needs) {
  stays <- FALSE
  while (!identical(envir, emptyenv()) && !identical(envir, baseenv())) {
    stays <- stays || identical(envir, globalenv())
    if (exists(name, envir, inherits = FALSE)) {
      if (add_binding(name, envir, needs, stays)) break
    }
    envir <- parent.env(envir)
  }
}

# Returns whether the search for the name ends here.
add_binding <- function(name, envir, needs, stays) {
  if (startsWith(environmentName(envir), "package:")) {
    needs$packages <- c(needs$packages, environmentName(envir))
    return(TRUE)
  }
  # An argument that was left out has no value.
  value <- tryCatch(get(name, envir), error = function(error) NULL)
  if (stays) needs$globals[name] <- list(value)
  add_needs(value, needs)
  stays || is.function(value) || !exists(name, envir, mode = "function")
}

# Runs jobs on a worker, with those globals in place of any of its own.
run_with_globals <- function(globals, work) {
  session <- globalenv()
  taken <- intersect(names(globals), ls(session, all.names = TRUE))
  hidden <- mget(as.character(taken), session)
  on.exit({
    rm(list = as.character(names(globals)), envir = session)
    list2env(hidden, session)
  })
  list2env(globals, session)
  do.call(run_jobs, work)
}
