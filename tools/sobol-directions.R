# Writes src/numeric/sobol_directions.h from Boost's copy of Joe and Kuo's
# file new-joe-kuo-6.21201. Debian has it in libboost-dev.
# Usage: Rscript tools/sobol-directions.R [path of sobol_table.hpp]

path <- c(
  commandArgs(trailingOnly = TRUE),
  "/usr/include/boost/random/detail/sobol_table.hpp"
)[1]
text <- paste(readLines(path), collapse = "")

numbers_of <- function(name) {
  body <- sub(paste0(".*", name, "\\[[^{]*= *\\{([^}]*)\\}.*"), "\\1", text)
  as.integer(strsplit(trimws(body), ",")[[1]])
}

polynomials <- numbers_of("value_type sobol_a")
initial <- numbers_of("value_type sobol_minit")
initial <- matrix(initial, ncol = length(polynomials))
rows <- vapply(seq_along(polynomials), function(k) {
  paste0(c(polynomials[k], initial[initial[, k] > 0, k]), ",", collapse = "")
}, "")

writeLines(c(
  "/* Written by tools/sobol-directions.R. For each dimension from the",
  " * second, a primitive polynomial and its initial direction numbers.",
  " * Copyright (c) 2008, Frances Y. Kuo and Stephen Joe; the licence is in",
  " * inst/COPYRIGHTS. */",
  "/* clang-format off */",
  rows
), "src/numeric/sobol_directions.h")
