test_that("the reference treaty has its values", {
  gross <- margin_compound(margin_lognormal(2, 1), 5)
  net <- margin_treaty(gross, 40, 20, aggregate_limit = 80)
  set.seed(1)
  risk <- tail_risk(one_line(net), 0.995)
  # From plain simulation, with these standard errors.
  reference <- c(184.85, 245.39, 49.295)
  errors <- c(0.14, 0.26, 0.009)
  expect_lt(max(abs(c(coef(risk), mean(net)) - reference) / errors), 2)
  expect_equal(risk$table$capital, risk$table$estimate - mean(net))
  expect_match(report_of(one_line(net)), "expected loss is 49.29")
})

test_that("both sides agree with years that are simulated claim by claim", {
  set.seed(2)
  years <- 2e5
  # Frequency, dispersion, deductible and limit; and then the treaty's terms.
  cases <- list(
    c(5, 1, 0, Inf, 40, 20, 80, 15), c(3, 3, 1, 60, 20, 10, Inf, 10),
    c(0.8, 1, 0, 80, 50, 0, 100, 0), c(8, 2, 0, Inf, Inf, 0, 100, 120),
    c(0.3, 1, 0, Inf, Inf, 12, 30, 0), c(6, 1, 0, 70, 30, 0, Inf, 50)
  )
  for (x in cases) {
    gross <- margin_compound(margin_lognormal(2, 1), x[1], x[2], x[3], x[4])
    counts <- rnbinom(years, x[1] / max(x[2] - 1, 1e-9), mu = x[1])
    paid <- pmin(pmax(rlnorm(sum(counts), 2, 1) - x[3], 0), x[4])
    yearly <- function(each) diff(c(0, cumsum(each))[c(1, cumsum(counts) + 1)])
    layer <- yearly(pmin(pmax(paid - x[6], 0), x[5]))
    ceded <- pmin(pmax(layer - x[8], 0), x[7])
    plain <- list(ceded = ceded, net = yearly(paid) - ceded)
    sides <- lapply(c(ceded = "ceded", net = "net"), function(side) {
      margin_treaty(gross, x[5], x[6], x[7], x[8], side)
    })
    expect_relative(mean(sides$net) + mean(sides$ceded), mean(gross), 1e-3)
    probs <- c(0.5, 0.9, 0.995)
    for (side in names(sides)) {
      found <- quantile(sides[[side]], probs)
      below <- ecdf(plain[[side]])
      gap <- pmax(
        below(found * (1 - 1e-4) - 1e-6) - probs,
        probs - below(found * (1 + 1e-4) + 1e-6)
      )
      expect_lt(max(gap / sqrt(probs * (1 - probs) / years)), 4)
    }
  }
})

test_that("an unlimited layer leaves a total of capped claims, atoms and all", {
  for (frequency in c(0.1, 2, 300)) {
    claim <- margin_pareto(1.5, 10)
    total <- function(...) margin_compound(claim, frequency, ...)
    net <- margin_treaty(total(), Inf, 25)
    probs <- c(0.95, 0.995, 0.9999)
    expect_relative(
      quantile(net, probs), quantile(total(limit = 25), probs), 1e-4
    )
    expect_identical(margin_property(net, "tail_index"), Inf)
  }
})

test_that("what is ceded stops at the aggregate limit", {
  gross <- margin_compound(margin_lognormal(2, 1), 5)
  ceded <- margin_treaty(gross, 40, 20, 60, side = "ceded")
  expect_identical(quantile(ceded, c(0, 1)), c(0, 60))
  set.seed(3)
  risk <- suppressWarnings(tail_risk(one_line(ceded), 0.999, 60))
  expect_identical(unname(coef(risk)[1:3]), c(60, 60, 0))
  expect_caution(
    copula_model(copula_gumbel(2, 2), list(all = gross, out = ceded)),
    '"all" and "out" seem to come from the same claims'
  )
})

test_that("a treaty that cannot apply is refused", {
  gross <- margin_compound(margin_gamma(2, 1), 5)
  expect_refusal(margin_treaty(margin_gamma(2, 1), 4, 2), "single claims")
  expect_refusal(margin_treaty(margin_treaty(gross, 4, 2), 4, 6), "wider layer")
  expect_refusal(margin_treaty(gross, 4e6, 2e6), "same unit")
  expect_refusal(margin_treaty(gross, Inf, 0), "nothing net")
  expect_refusal(margin_treaty(gross, 4, 2, side = "gross"), "`side`")
  expect_refusal(margin_treaty(gross, -4, 2), "`limit`")
})
