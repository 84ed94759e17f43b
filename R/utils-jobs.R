#' Run on several cores or machines
#'
#' `tail_risk(batches = )`, [backtest_risk()] and [bootstrap_risk()] split their
#' work into independent jobs. These run under whatever plan of the future
#' package is set, and otherwise one after another.
#'
#' Each job gets its seed from the session before any of them starts, so the
#' results are the same under every plan. With several workers each job uses one
#' thread, unless `threads` says otherwise. Every worker needs the same version
#' of sisRisk as the session, and an error names any worker that lacks it. If
#' you supply a function of your own, it is sent to the workers together with
#' the global objects and the packages that it uses.
#'
#' @section On one machine:
#' ```r
#' future::plan("multisession", workers = 8)
#' tail_risk(book, level = 0.999, n = 1e10, batches = 32)
#' ```
#'
#' @section Under Slurm:
#' Inside an allocation, start a worker for each task that Slurm has granted:
#' ```r
#' future::plan("cluster", workers = future::availableWorkers())
#' ```
#' From a login node, the package future.batchtools submits the jobs itself:
#' ```r
#' future::plan(
#'   future.batchtools::batchtools_slurm,
#'   workers = 50, resources = list(ncpus = 1, walltime = 3600)
#' )
#' ```
#' @name sisRisk-clusters
NULL

# Like lapply(items, job, ...), with a seed for each job and a progress bar.
map_jobs <- function(items, job, label, ...) {
  seeds <- sample.int(.Machine$integer.max, length(items))
  bar <- cli::cli_progress_bar(label, total = length(items))
  done <- function(count) cli::cli_progress_update(count, id = bar)
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "sequential")) {
    return(run_jobs(items, seeds, job, list(...), done = done))
  }
  # Setting up workers must leave no trace in the session's random numbers.
  tryCatch(
    with_seed(1, run_futures(items, seeds, job, list(...), done)),
    FutureError = function(error) {
      abort(
        "A worker died or could not be reached, so the run is incomplete.",
        "Check its memory, and call {.fn future::plan} again for new workers.",
        "The future package says: {conditionMessage(error)}"
      )
    }
  )
}

run_jobs <- function(items, seeds, job, arguments, threads = NULL,
                     done = identity) {
  if (!is.null(threads)) {
    before <- options(sisRisk.threads = threads, cli.progress_show_after = Inf)
    on.exit(options(before))
  }
  lapply(seq_along(items), function(i) {
    on.exit(done(1))
    with_seed(seeds[i], do.call(job, c(list(items[[i]]), arguments)), "default")
  })
}

run_futures <- function(items, seeds, job, arguments, done) {
  workers <- future::nbrOfWorkers()
  # A few chunks a worker even out the load, and let the progress bar move.
  size <- ceiling(length(items) / (4 * workers))
  chunks <- split(seq_along(items), (seq_along(items) - 1) %/% max(size, 1))
  needs <- user_globals(arguments)
  own <- installed_build()
  futures <- vector("list", length(chunks))
  results <- vector("list", length(chunks))
  collect <- function(which) {
    for (k in which) {
      results[[k]] <<- future::value(futures[[k]])
      if (inherits(results[[k]], "sisRisk_other_build")) {
        # A future that is left running would trip up the next plan.
        future::resolve(futures[pending()])
        refuse_worker(results[[k]], own$version)
      }
      futures[k] <<- list(NULL)
      done(length(chunks[[k]]))
    }
  }
  pending <- function() which(!vapply(futures, is.null, NA))
  for (k in seq_along(chunks)) {
    work <- list(items[chunks[[k]]], seeds[chunks[[k]]], job, arguments, 1)
    futures[[k]] <- future::future(
      worker_call, substitute = FALSE, seed = NULL, packages = needs$packages,
      # Within a list, future does not try to attach sisRisk before the check.
      globals = list(.sisRisk = list(
        build = installed_build, own = own, run = run_with_globals,
        work = list(needs$globals, work)
      ))
    )
    collect(Filter(function(k) future::resolved(futures[[k]]), pending()))
  }
  collect(pending())
  unlist(results, recursive = FALSE)
}

# A worker whose sisRisk differs from the session's runs nothing, and says who
# it is. Until that is settled it must need nothing of the package.
worker_call <- quote(
  if (identical(.sisRisk$build(), .sisRisk$own)) {
    do.call(.sisRisk$run, .sisRisk$work)
  } else {
    structure(class = "sisRisk_other_build", list(
      host = Sys.info()[["nodename"]], process = Sys.getpid(),
      version = .sisRisk$build()$version
    ))
  }
)

# NULL if the package is missing. Builds between two releases share a version,
# so the names of their functions count too.
installed_build <- local(envir = new.env(parent = baseenv()), function() {
  if (requireNamespace("sisRisk", quietly = TRUE)) {
    list(
      version = getNamespaceVersion("sisRisk")[[1]],
      contents = sort(ls(asNamespace("sisRisk")), method = "radix")
    )
  }
})

refuse_worker <- function(worker, own) {
  found <- if (is.null(worker$version)) {
    "cannot load sisRisk"
  } else if (worker$version == own) {
    "has another build of sisRisk"
  } else {
    paste("has sisRisk", worker$version)
  }
  abort(
    "The worker on {.val {worker$host}} (process {as.character(worker$process)})
     {found}, while this session has sisRisk {own}.",
    "Install the session's version there, and call {.fn future::plan} again for
     new workers."
  )
}
