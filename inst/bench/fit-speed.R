# Margins fitted to the bundled returns, against the ghyp package.
source(system.file("bench", "common.R", package = "sisRisk"))

returns <- log_returns(nyse_prices())
opponents <- list(
  nig = function(x) ghyp::fit.NIGuv(x, silent = TRUE),
  gh = function(x) ghyp::fit.ghypuv(x, silent = TRUE),
  t = function(x) ghyp::fit.tuv(x, symmetric = TRUE, silent = TRUE)
)

report("All ten stocks", do.call(rbind, Map(function(opponent, family) {
  ours <- function() {
    apply(returns, 2, function(x) logLik(fit_margin(x, family)))
  }
  theirs <- function() apply(returns, 2, function(x) opponent(x)@llh)
  gain <- ours() - theirs()
  data.frame(
    family = family, speed_ratio = seconds(theirs, 1) / seconds(ours),
    least_gain_in_log_likelihood = min(gain), most_gain = max(gain)
  )
}, opponents, names(opponents))))
