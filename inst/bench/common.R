# Shared by the benchmarks. Run each with Rscript, on an otherwise idle machine,
# after installing the package and running `sh tools/setup.sh bench`. To keep
# its tables for vignette("benchmarks"), run it through tools/bench.sh.

library(sisRisk)
source(system.file("bench", "reference.R", package = "sisRisk"))
options(width = 120, cli.progress_show_after = Inf)

# The median seconds of a call, after one to warm up.
seconds <- function(call, times = 5) {
  call()
  stats::median(replicate(times, {
    started <- Sys.time()
    call()
    as.numeric(Sys.time() - started, units = "secs")
  }))
}

# Spreads independent jobs over the cores, and binds their data frames.
in_parallel <- function(jobs, job) {
  cores <- as.integer(Sys.getenv("MC_CORES", 1 + (.Platform$OS.type == "unix")))
  do.call(
    rbind,
    parallel::mclapply(
      jobs, job, mc.cores = cores, mc.preschedule = length(jobs) > 50
    )
  )
}

# A fork, whose peak memory starts afresh. It runs on one thread.
in_new_process <- function(job) {
  parallel::mccollect(parallel::mcparallel(job()))[[1]]
}

report <- function(title, table) {
  cat("\n", title, "\n", sep = "")
  print(table, digits = 3, row.names = FALSE)
  if (nzchar(Sys.getenv("SISRISK_RESULTS"))) record(title, table)
}

# The results file has a line of JSON for each table.
record <- function(title, table) {
  cores <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
  entry <- list(
    script = Sys.getenv("SISRISK_SCRIPT"), title = title,
    commit = Sys.getenv("SISRISK_COMMIT"), date = format(Sys.Date()),
    machine = paste(length(cores), "cores of", sub(".*: ", "", cores[1])),
    table = `rownames<-`(as.data.frame(table), NULL)
  )
  line <- jsonlite::toJSON(entry, auto_unbox = TRUE, digits = I(4), na = "null")
  cat(line, "\n", file = Sys.getenv("SISRISK_RESULTS"), sep = "", append = TRUE)
}

# riskSimul's default run at a loss threshold, as a function of nothing.
risksimul_call <- function(portfolio, threshold) {
  suppressPackageStartupMessages(loadNamespace("riskSimul"))
  model <- coef(portfolio$model)
  parameters <- do.call(rbind, model$margins)
  function() {
    object <- riskSimul::new.portfobj(
      model$copula$df, model$copula$corr,
      if (ncol(parameters) == 5) "GH" else "t", parameters,
      w = portfolio$weights
    )
    riskSimul::SISTCopula(portfobj = object, threshold = 1 - threshold)
  }
}

# Megabytes at this process's peak, on Linux.
peak_memory <- function() {
  line <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("[^0-9]", "", line)) / 1024
}

# The least and the most that any of a study's intervals covers.
coverage_range <- function(study) {
  data.frame(lowest = min(study$coverage), highest = max(study$coverage))
}

each_row <- function(items, row) {
  do.call(rbind, lapply(items, row))
}

# An estimate, with `warned` TRUE if it warned of more than an infinite moment.
noting_warnings <- function(code) {
  warned <- FALSE
  result <- withCallingHandlers(code, warning = function(warning) {
    warned <<- warned || !grepl("infinite", conditionMessage(warning))
    invokeRestart("muffleWarning")
  })
  result$warned <- warned
  result
}

# For each row of a run with a `truth`, over seeds: how often it covers, how
# often it covers or warns, and its variance ratio at all the draws it took.
seed_study <- function(run, truth, seeds, slack = 0, plain_variance = NULL) {
  rows <- seq_along(truth)
  slack <- slack + 1e-9 * abs(truth)
  runs <- lapply(seeds, function(seed) {
    set.seed(seed)
    found <- noting_warnings(run())
    table <- found$table[rows, ]
    covers <- table$lower - slack <= truth & truth <= table$upper + slack
    cbind(
      coverage = covers %in% TRUE, or_warns = covers %in% TRUE | found$warned,
      warns = found$warned, square = (table$estimate - truth)^2,
      plain = table$plain_variance, draws = found$draws + found$trial_draws
    )
  })
  mean <- as.data.frame(Reduce(`+`, runs) / length(seeds))
  if (!is.null(plain_variance)) mean$plain <- plain_variance
  cbind(mean[1:3], ratio = mean$plain / (mean$draws * mean$square))
}
