errors_at <- function(fractions, prob, variance) {
  colSums(prob^2 * as.matrix(variance) / fractions)
}

random_problem <- function(strata, responses) {
  prob <- runif(strata)
  list(
    prob = prob / sum(prob),
    variance = matrix(rexp(strata * responses)^3, strata)
  )
}

test_that("sums of variances follow Neyman's rule", {
  prob <- c(0.5, 0.3, 0.2)
  variance <- cbind(c(1, 4, 0), c(3, 5, 0))
  neyman <- function(sd) prob * sd / sum(prob * sd)
  expect_equal(optimal_allocation(prob, c(1, 4, 9)), neyman(1:3))
  expect_equal(optimal_allocation(prob, variance), neyman(c(2, 3, 0)))
  expect_equal(
    optimal_allocation(prob, variance, objective = 2), neyman(sqrt(c(3, 5, 0)))
  )
  expect_equal(
    optimal_allocation(prob, variance, c(1, 0.5), "msr"),
    neyman(sqrt(c(13, 24, 0)))
  )
  expect_equal(optimal_allocation(prob, 0 * variance), prob)
  expect_equal(
    optimal_allocation(prob, variance, allocation = "proportional"), prob
  )
})

test_that("a linear objective counts covariances from both sides", {
  covariance <- array(0, c(2, 2, 2))
  covariance[1, , ] <- c(4, 2, 2, 1)
  covariance[2, , ] <- c(4, -2, -2, 1)
  allocate <- function(objective) {
    optimal_allocation(c(0.5, 0.5), covariance, objective = objective)
  }
  expect_equal(allocate("sum"), c(3, 1) / 4)
  expect_equal(allocate(matrix(c(1, 0, -2, 1), 2)), c(1, 3) / 4)
  expect_refusal(allocate(matrix(c(1, 0, -9, 1), 2)), "negative in stratum 1")
})

test_that("the largest error is minimised exactly, and nearly by the search", {
  set.seed(1)
  for (trial in 1:20) {
    problem <- random_problem(40, 2)
    worst <- function(fractions) {
      max(errors_at(fractions, problem$prob, problem$variance))
    }
    solve <- function(allocation) {
      optimal_allocation(
        problem$prob, problem$variance, NULL, "maxe", allocation
      )
    }
    # By duality, the minimax is the largest optimum of a mix of the two.
    dual <- optimize(function(share) {
      sum(problem$prob * sqrt(problem$variance %*% c(share, 1 - share)))^2
    }, 0:1, maximum = TRUE, tol = 1e-9)
    expect_equal(worst(solve("optimal")), dual$objective, tolerance = 1e-5)
    own <- problem$prob * sqrt(problem$variance)
    hull <- optimize(function(share) {
      worst(drop(own %*% (c(share, 1 - share) / colSums(own))))
    }, 0:1, tol = 1e-9)
    expect_equal(worst(solve("heuristic")), hull$objective, tolerance = 0.1)
    expect_gte(worst(solve("heuristic")), hull$objective * (1 - 1e-6))
  }
})

test_that("maxr evens out the relative errors", {
  set.seed(2)
  problem <- random_problem(484, 10)
  size <- sqrt(colSums(problem$prob * problem$variance))
  fractions <- optimal_allocation(problem$prob, problem$variance, size, "maxr")
  relative <- errors_at(fractions, problem$prob, problem$variance) / size^2
  expect_equal(sum(fractions), 1)
  expect_gt(sum(relative > 0.9999 * max(relative)), 2)
})

test_that("faulty allocation problems are refused", {
  expect_refusal(optimal_allocation(c(0.5, 0.6), 1:2), "add up to 1")
  expect_refusal(optimal_allocation(c(0.5, 0.5), 1:3), "3 rows")
  expect_refusal(optimal_allocation(c(0.5, 0.5), c(1, -1)), "`variance`")
  expect_refusal(optimal_allocation(1, 1, objective = "msr"), "`estimate`")
  expect_refusal(optimal_allocation(1, 1, objective = 2), "only 1")
})

sis_errors <- function(measure, ...) {
  runs <- lapply(1:4, function(seed) {
    set.seed(seed)
    rows_of(measure = measure, tail_risk(
      nyse_portfolio(), c(0.95, 0.999), c(0.027, 0.105),
      method = "sis", control = sis_control(..., target = measure)
    ))
  })
  sqrt(rowMeans(vapply(runs, function(run) run$std_error^2, numeric(2))))
}

test_that("each objective favours what it names, for every measure", {
  for (measure in c("VaR", "CVaR", "tail_prob", "cond_excess", "stop_loss")) {
    first <- sis_errors(measure, objective = 1)
    second <- sis_errors(measure, objective = 2)
    expect_true(first[1] < second[1] && second[2] < first[2], label = measure)
    expect_equal(sis_errors(measure, objective = diag(c(0, 3))), second)
    for (allocation in c("optimal", "heuristic")) {
      even <- sis_errors(measure, objective = "maxe", allocation = allocation)
      expect_lt(max(even), 1.1 * min(max(first), max(second)))
    }
  }
})

test_that("every objective and allocation estimates the same values", {
  values <- stock_values("nyse5t")
  controls <- c(
    lapply(
      list("mse", "maxr", "sum", 2), function(x) sis_control(objective = x)
    ),
    list(
      sis_control(allocation = "proportional"), sis_control(pilot = 0),
      sis_control(strata = 1), sis_control(c(22, 22), c(1e4, 2e4))
    )
  )
  set.seed(3)
  for (control in controls) {
    expect_reference(
      nyse_portfolio("t"), values,
      method = "sis", control = control
    )
  }
})

test_that("faulty controls are refused", {
  run <- function(...) tail_risk(nyse_portfolio(), control = sis_control(...))
  expect_refusal(sis_control(strata = c(200, 200)), "at most 10,000")
  expect_refusal(sis_control(pilot = c(0.5, 0.5)), "at most 0.9")
  expect_refusal(sis_control(objective = "best"), '"maxr"')
  expect_refusal(sis_control(stratum = 3), "Unknown argument: `stratum`")
  expect_refusal(run(target = "tail_prob"), '"VaR" or "CVaR"')
  expect_refusal(run(objective = diag(3)), "3 rows, but the target has 2")
})
