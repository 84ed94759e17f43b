template:
  bootstrap: 5

reference:
- title: Start here
  contents: [sisRisk-package, sisRisk-glossary]
- title: Read the data
  contents: [read_prices, read_positions, log_returns, market_data, nyse_prices]
- title: Fit a model
  contents: [fit_model, fit_margin, fit_copula, fit_claims, fits,
             plot.sisRisk_model, historical_model]
- title: State a model by hand
  contents: [margins, margin_compound, margin_treaty, margin_custom, copulas,
             copula_factor, archimedean, copula_custom, copula_model,
             garch_model, multi_day_model, as_margin]
- title: Enter a portfolio
  contents: [market_portfolio, stock_portfolio, option_portfolio,
             delta_gamma_portfolio, insurance_portfolio, credit_portfolio,
             migration_portfolio, portfolio_sum, nyse_portfolio,
             plot.sisRisk_portfolio]
- title: Measure its risk
  contents: [tail_risk, risk_contributions, scenario_loss, stress_model,
             ruin_probability, estimate, plot.sisRisk_estimate,
             tidy.sisRisk_estimate]
- title: Hand it on
  contents: [risk_report, sisRisk-command]
- title: Test the model
  contents: [backtest_risk, backtest_forecasts, backtests,
             anova.sisRisk_backtest, bootstrap_risk, sisRisk-forecasts]
- title: Decide
  contents: [compare_risk, optimal_portfolio, tail_scenarios]
- title: Use the engine
  contents: [sis_mean, sis_control, optimal_allocation, sisRisk-methods,
             sisRisk-clusters, riskSimul-compatibility]

articles:
- title: Jobs
  navbar: ~
  contents: [sisRisk, fund, daily-report, options, insurance, credit, decisions,
             own-simulation]
- title: Evidence
  navbar: Evidence
  contents: [benchmarks, published]
