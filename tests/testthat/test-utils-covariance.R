test_that("a matrix is taken once it is repaired as advised", {
  names <- c("A", "B", "C")
  corr <- matrix(
    c(1, 0.9, 0.9, 0.9, 1, -0.5, 0.9, -0.5, 1), 3, dimnames = list(names, names)
  )
  stock <- data.frame(asset = names, type = "stock", quantity = 1)
  for (take in list(
    copula_normal, function(x) copula_t(x, 4),
    function(x) option_portfolio(stock, c(C = 1, B = 2, A = 3), 0.2, x),
    function(x) {
      credit_portfolio(1:3, 0.1, sector = names, sector_corr = x, rho = 0.2)
    }
  )) {
    expect_refusal(take(corr), "nearPD[(]\\w+, corr = TRUE")
    near <- Matrix::nearPD(corr, corr = TRUE)
    expect_equal(take(near), take(as.matrix(near$mat)))
  }
  expect_refusal(delta_gamma_portfolio(1:3, 0, 4 * corr), "nearPD[(]cov[)]")
  expect_named(
    delta_gamma_portfolio(1:3, 0, Matrix::nearPD(4 * corr))$delta, names
  )
})
