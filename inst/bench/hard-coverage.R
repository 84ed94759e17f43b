# Coverage on the calls of hard-books.R, and warnings on easy books.
source(system.file("bench", "common.R", package = "sisRisk"))
source(system.file("bench", "hard-books.R", package = "sisRisk"))
options(sisRisk.threads = 1)

cases <- hard_books()
report("Worst rows over 400 seeds", in_parallel(names(cases), function(name) {
  case <- cases[[name]]
  study <- seed_study(case$run, case$truth, 1:400, 2 * case$error)
  data.frame(
    name, coverage = min(study$coverage), or_warns = min(study$or_warns),
    warns = study$warns[1], first_ratio = study$ratio[1]
  )
}))

easy <- c(
  lapply(stock_models, function(name) stock_builder(name)()),
  lapply(archimedean_cases(), `[[`, "book"), lapply(letters[1:7], option_book),
  lapply(c("independent", "one_factor"), credit_book),
  list(custom_portfolio(nyse_portfolio()$model, rowSums))
)
warned <- in_parallel(easy, function(book) {
  set.seed(1)
  replicate(100, noting_warnings(tail_risk(book, c(0.99, 0.999)))$warned)
})
report("Warnings on easy books", data.frame(
  runs = length(warned), share = mean(warned)
))
