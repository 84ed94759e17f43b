# Lists the R packages that are missing or too old, or the missing packages that
# those need, or installs them all; see setup.sh.
# Usage: Rscript tools/packages.R run|test|bench list|needs|install

arguments <- commandArgs(trailingOnly = TRUE)
fields <- switch(arguments[1],
  run = "Imports",
  test = c("Imports", "Suggests", "Config/Needs/lint"),
  bench = c("Imports", "Config/Needs/bench")
)
entries <- trimws(unlist(strsplit(read.dcf("DESCRIPTION", fields), ",")))
packages <- sub("[ (].*", "", entries)
oldest <- ifelse(grepl(">=", entries), gsub(".*>= *|[)]", "", entries), "0.0")

lacking <- function() {
  present <- mapply(function(package, version) {
    nzchar(system.file(package = package)) && packageVersion(package) >= version
  }, packages, oldest)
  packages[!present]
}

if (arguments[2] == "list") {
  cat(lacking())
  quit()
}

if (length(lacking()) == 0) {
  quit()
}
if ("@CRAN@" %in% getOption("repos")) {
  chooseCRANmirror(graphics = FALSE, ind = 1, local.only = TRUE)
}

if (arguments[2] == "needs") {
  needs <- tools::package_dependencies(lacking(), available.packages())
  cat(setdiff(unlist(needs), .packages(all.available = TRUE)))
  quit()
}

if (file.access(.libPaths()[1], 2) != 0) {
  own <- path.expand(Sys.getenv("R_LIBS_USER"))
  dir.create(own, recursive = TRUE, showWarnings = FALSE)
  .libPaths(own)
}
# The tests use too little of these packages to repay compiling their R code.
flags <- if (arguments[1] == "test") "--no-byte-compile"
install.packages(lacking(), Ncpus = 2, INSTALL_opts = flags)
if (length(lacking()) > 0) {
  stop("Could not install: ", toString(lacking()), call. = FALSE)
}
