#' How the estimates are made, and how well
#'
#' The methods behind [tail_risk()], with their measured figures. A variance
#' ratio is plain simulation's variance over ours at the same number of draws,
#' taken across seeds. Coverage is that of 95% intervals. Each figure names its
#' script in the folder `system.file("bench", package = "sisRisk")`, whose
#' `reference/README.md` describes the models.
#'
#' Times are from a two-core AMD EPYC with AVX2, and vary by a third between
#' runs.
#'
#' @section The values of `method`:
#' * `"naive"`: plain simulation.
#' * `"is"`: importance sampling, which draws large losses more often and
#'   weighs them down.
#' * `"stratified"`: stratified sampling with optimal allocation.
#' * `"sis"`: both together.
#' * `"conditional"`: the most important direction is integrated exactly.
#' * `"adaptive"`: a search for the regions of large loss, and then importance
#'   sampling on all of them. It needs only the loss's values.
#' * `"auto"`: whichever does best in a short trial. The result names it, and
#'   that `method` with the result's `qmc` gives the same figures.
#'
#' Where the sampler for option books or for Archimedean copulas does not suit a
#' book, the general sampler runs in its place: without strata for `"is"`, and
#' in full for `"sis"` and `"stratified"`. The result of the last then names
#' `"adaptive"`.
#'
#' | Portfolio | Copula | Methods beside `"naive"` and `"adaptive"` |
#' |---|---|---|
#' | stock, insurance | t, normal, none | conditional (a), sis, is, stratified |
#' | stock, insurance | Archimedean | conditional (a, b), stratified, is |
#' | option, fund | t, normal, none | conditional (a), sis, is, stratified |
#' | custom | t, normal, none | sis, is, stratified |
#' | custom, option on a model | Archimedean | stratified, is |
#' | any | custom, or stressed Archimedean | none |
#' | any on a [multi_day_model()] | t, normal, none | sis, is |
#' | other option, delta-gamma | | conditional, sis, is, stratified |
#' | credit | t, normal | conditional (c), sis, is; not adaptive |
#'
#' A [sum][portfolio_sum] of stock or insurance books has the methods of one
#' such book. Any other sum has those of its most general kind.
#'
#' All work with every margin, all five measures, and with or without `qmc`,
#' except that conditional sampling needs: (a) no margin with atoms, jumps or
#' kinks; (b) weights of one sign, and at most 200 assets under the Frank, Joe
#' and Ali-Mikhail-Haq copulas; (c) a direction among the factors on which no
#' obligor loads negatively, and a fixed loss given default.
#'
#' @section The engine:
#' Short rounds tune the sampler, and a pilot measures its strata. Neither
#' enters the estimate. Each later stage is estimated from its own draws, and
#' stages are combined with weights that were fixed before they ran. So adapting
#' the allocation biases nothing, as it would if the pilot's draws were pooled
#' with the rest. A stratum's variance is smoothed with its neighbours', and
#' every stratum gets some draws.
#'
#' With `qmc` the uniforms are Sobol points under Owen's scrambling, in at least
#' 16 independent scrambles that give the error bar, or 10 for conditional
#' sampling of a book without hedges. Joe and Kuo's (2008) direction numbers
#' serve 3,667 dimensions. Intervals use Student's t, with fewer degrees of
#' freedom where a few scrambles or draws hold the variance, and lean upwards
#' where losses are few. Those of VaR invert the tail probability's (Woodruff
#' 1952). With `rel_error`, each addition of draws aims past the goal, so that a
#' run seldom stops on a lucky error bar.
#'
#' `"auto"` gives each sampler that applies a trial of 4% of `n`, the usual
#' winner first, and stops there if that one is beyond beating. The least
#' variance times cost wins. Costs are counted and not timed, so that the seed
#' fixes the choice. A sampler that finds clearly less tail than a rival is
#' charged for the gap, and one that sees losses out of its reach is left out.
#' If the winner has over 0.7 of plain simulation's variance, plain simulation
#' runs instead.
#'
#' A variance that a few heavy draws make up is usually too low. So an interval
#' is widened by 4 over the number of those draws, and those of contributions by
#' 4.5 over the assets' harmonic mean number. A warning says when an error bar
#' rests on fewer than ten draws, or on one or two heavy ones. Near one in a
#' million, the general sampler warns of fewer than 100. No diagnostic can
#' see a region that no draw reached: if two methods disagree, believe the one
#' with the larger tail.
#'
#' @section Coverage:
#' `sweep.R` runs `"auto"` ten times on each of 500 random books of stocks,
#' claims, options, loans and custom losses, at levels up to 0.999999. They have
#' up to 30 risk factors or 300 obligors, over one period.
#'
#' | Measure | VaR | CVaR | Probability | Conditional excess | Stop loss |
#' |---|--:|--:|--:|--:|--:|
#' | Coverage, % | 94.5 | 94.7 | 95.0 | 95.5 | 95.2 |
#'
#' By kind of book, it runs from 93.5% for loans to 96.7% for six real hedged
#' books. The worst book that we know has 30 independent stocks, at the level
#' 0.999999. Its CVaR is covered 89% of the time, and nearly every run warns.
#'
#' `hedged.R` has eight hard books, each over 400 seeds at `n = 10000`. Five are
#' real stocks, long and short in turn, and one is long straddles. In the other
#' two many stocks can lead the tail. The variance ratios are for VaR and CVaR
#' at 0.99.
#'
#' | Book | Coverage, % | Of the mean contribution, % | Variance ratios |
#' |---|--:|--:|--:|
#' | 30 stocks | 93.8 to 95.8 | 95 | 6,000 and 6,200 |
#' | 30 stocks, 10 days | 92.5 to 97.3 | 98 | 21 and 73 |
#' | 30 stocks, Clayton copula | 93.2 to 96.0 | 95 | 6 and 15 |
#' | 100 stocks | 93.0 to 95.8 | 96 | 18 and 110 |
#' | 100 stocks, 10 days | 93.5 to 95.8 | 98 | 14 and 65 |
#' | straddles | 92.7 to 95.0 | 95 | 69 and 52 |
#' | the other two | 93.5 to 97.3 | | |
#'
#' The worst single contribution covers 88%, under the Clayton copula.
#'
#' `hard-coverage.R` has 14 calls on which importance sampling easily goes
#' wrong. Over 400 seeds `"auto"` covers at least 92.5% on every row, and a
#' method that is named covers or warns as often. None of 2,200 runs on 22 easy
#' books, at levels 0.99 and 0.999, warns.
#'
#' @section The general sampler:
#' `"adaptive"` needs only the loss as a function of independent normals. It
#' first looks widely, along each risk factor too, and follows every heavily
#' weighted point to the peak of its region. It then fits a mixture of up to 12
#' t densities to the regions by a weighted EM algorithm (Cappe et al. 2008).
#' The model's own density, a wide one and one for single extreme factors always
#' keep a share, which bounds every weight. Probes along each factor tell the
#' last of those how far each must jump. Each density is stratified along the
#' direction in which the loss changes. [sis_mean()] is the same sampler.
#'
#' On the 17 problems of `reliability.R`, over 200 seeds, it covers 95% of the
#' time in all and 89.5% at worst, and the geometric mean of its ratios is
#' 33,000. On the four losses of `adaptive-scale.R`, with 1,000 risk factors, a
#' call takes 4 to 21 seconds on one thread. Its ratios for VaR at 0.999 are
#' then roughly 10 to 1,800, over ten seeds.
#'
#' @section Stratified importance sampling:
#' Under the t copula, `"is"` shifts the normals and scales the chi-square (Sak,
#' Hoermann and Leydold 2010). It mixes in a wide density, and one for each
#' asset that can cause the loss alone. `"sis"` adds strata on both, with
#' optimal allocation (Basoglu and Hoermann 2014). For sums of independent
#' normal, gamma and generalised hyperbolic losses, `"is"` tilts them
#' exponentially instead.
#'
#' | `sis-coverage.R`, 400 seeds | nyse5gh | nyse2gh | dow10 | hedged6 |
#' |---|--:|--:|--:|--:|
#' | Coverage, % | 93.0-97.0 | 92.5-96.5 | 93.5-98.0 | 94.0-97.3 |
#' | Largest bias, in standard errors | 0.11 | 0.10 | 0.10 | 0.16 |
#' | Ratio at a probability near 0.05 | 100 | 62 | 170 | 75 |
#' | Ratio near 0.001 | 2,600 | 910 | 6,800 | 1,700 |
#'
#' By `sis-speed.R`, building nyse5gh and one call take 21 ms, which is 48 times
#' as fast as riskSimul. Two threads are twice as fast as one. VaR from 1e8
#' draws takes 27 MB.
#'
#' @section Conditional sampling:
#' Along a line on which every position loses, the loss passes a threshold at
#' one root, and the tail probability is a known one. The line's slope there
#' gives the density, and so VaR by Newton's method and its contributions. One
#' more point on the line gives the excess. What is left to simulate is smooth,
#' which Sobol points reward. Under the t copula it comes from a multivariate t
#' that is fitted by cross-entropy. From 5 to 16 assets, powers of each asset's
#' distance from the line serve as control variates. It warns, and `"auto"`
#' leaves it out, where single assets cause losses far from the line, and for
#' hedged books of three or more assets at probabilities under 2e-5.
#'
#' Efficiency is one over the variance times the seconds, building included.
#'
#' | `conditional-efficiency.R` | Loss | Milliseconds | Over riskSimul's |
#' |---|--:|--:|--:|
#' | nyse5gh | 0.105 | 40 | 1,200,000 |
#' | nyse5gh | 0.027 | 58 | 1,300,000 |
#' | dow10 | 0.09 | 86 | 180,000 |
#'
#' VaR and CVaR of nyse5gh to `rel_error = 1e-4` take 4% of the time of one
#' riskSimul call. At a probability of 1e-9 the relative error is 0.01%.
#'
#' | Assets | 5 | 50 | 500 |
#' |---|--:|--:|--:|
#' | Nanoseconds a draw | 280 | 2,100 | 57,000 |
#' | Ratio for VaR at 0.99 | 2,700,000 | 1,200,000 | 2,400,000 |
#' | Ratio for CVaR | 340,000 | 620,000 | 930,000 |
#'
#' By `conditional-coverage.R`, each row on six stock books is covered at least
#' 92% of the time over 400 seeds. The true values are from quadrature for two
#' stocks, and else from a run with 200 times the draws.
#'
#' Many levels or thresholds are read off Hermite's curve through a few anchor
#' levels, whose slopes the run gives too. The error bars include the slopes'
#' noise and the curve's last terms. Where that would make them four times as
#' wide, there are more anchors, or else every target is solved. By
#' `machines.R`, 100 levels from 0.95 to 0.999 cost 2 to 4 times one level, on
#' 10 stocks or 450. On four stock books their intervals cover at least 93%, and
#' are at most twice as wide as when asked alone. A book of two stocks is the
#' exception, at five times: its simulation is more precise than the curve's six
#' digits.
#'
#' @section Instruction sets and fits:
#' One source gives kernels for SSE2, AVX2 and AVX-512, on Windows too, and for
#' NEON on ARM64. `summary()` of an estimate names those that ran.
#'
#' | `machines.R` | AVX2 | SSE2 | AVX-512 and NEON |
#' |---|--:|--:|--:|
#' | Milliseconds for nyse5gh | 35 | 44 | not timed |
#'
#' On 450 stocks over five years, [fit_copula()] takes 5.0 times as long as
#' `cor()`, and [fit_model()] 2.0 seconds, which is 1.6 times as fast as on one
#' thread. A GARCH fit takes 0.67 of the time of `tseries::garch()`. The
#' likelihood's own kernel is 9 times as fast as R's reference BLAS and 1.1
#' times as fast as OpenBLAS, so it uses neither.
#'
#' @section Paths:
#' On a [multi_day_model()], `"sis"` mixes a slow slide, a crash on each day and
#' the jumps of single assets, which a slide may follow. It steers each day by
#' that path's own volatilities and correlations. [sisRisk-forecasts] has the
#' figures.
#'
#' @section Archimedean copulas:
#' `"stratified"` and `"is"` are the methods of Arbenz et al. (2018), on the
#' most extreme component. They gain little where many moderate components make
#' up the loss. A loss that rises in both tails of the copula, as a hedged
#' book's does, goes to the general sampler. `"conditional"` integrates the
#' copula's radius, which fails for heavy margins without tail dependence.
#'
#' By `archimedean.R`, for five financial stocks under a Gumbel copula, `"auto"`
#' has the ratios 77,000 for VaR and 94,000 for CVaR at `n = 30000`. Plain
#' Gumbel draws are 5.7 times as fast as the package copula's. On six books, one
#' for each family and one survival form, intervals cover 93% to 96%. See
#' `vignette("published")`.
#'
#' @section Option books:
#' `"conditional"` integrates along rays from the origin. The radius has a known
#' distribution, so the tail beyond the root of loss = threshold is exact. One
#' more point on each side of the root corrects for any other crossing. The
#' directions come from a projected normal distribution that is fitted by
#' cross-entropy.
#'
#' Under `"sis"` the delta-gamma approximation is twisted and stratified as by
#' Glasserman, Heidelberger and Shahabuddin (1999), and every draw is revalued
#' in full. A few revaluations first check the approximation near the rarest
#' target, and where it is far off, it is fitted again to the true loss. `"is"`
#' then mixes in a wide density, as it does on Sobol points and for up to five
#' assets. A book with losses that the Greeks do not show, such as short puts
#' far out of the money, goes to the general sampler. So does a book on a single
#' asset that is long gamma, or whose approximation is far off.
#'
#' By `options.R`, on the paper's 15 cases `"auto"` has from 1.1 to 80 times the
#' variance ratio of its 40 optimally allocated strata, and 12 times in the
#' geometric mean. See `vignette("published")`.
#'
#' By `books.R`, 60 options on ten fitted stocks have a ratio of 1,100 for VaR
#' over one day, but only 15 over ten. Intervals for options on a model cover
#' 94% to 95% at the default `n`, and those of CVaR 91% at a tenth of it.
#'
#' @section Funds:
#' A fund runs under the same samplers as an option book. Payments on one curve
#' and date are discounted once. An American option is its European twin plus a
#' premium, which is interpolated in a table that a trinomial lattice fills
#' before the run.
#'
#' `fund.R` has these figures. Over 400 seeds, the intervals of two funds cover
#' 92.7% to 97.5%, over one day and over 20. For 200 positions on 30 risk
#' factors, an error of 0.5% comes 1,000 times as fast as by plain simulation in
#' vectorised R over one day, and 1,700 times over 20. All of 600 random
#' American options are within 0.1% of their price on a binomial tree, or 0.001%
#' of their strike.
#'
#' @section Credit:
#' `"is"` is the two-step method of Glasserman and Li (2005), with a shift for
#' each separate region of large loss, and a wide density under loadings of
#' mixed sign. `"conditional"` sorts the obligors by where they default along
#' the main factor. That does not suit several regions, or a book of a few names
#' whose idiosyncratic risk matters more than the factors. It warns there, and
#' `"auto"` takes the two-step method.
#'
#' By `credit.R`, on the 21-factor book `"auto"` has 190 to 400 times Glasserman
#' and Li's ratios, at a third of the cost of `rnorm(1000)` a draw. A book of
#' 100,000 obligors on 50 factors reaches 1% at level 0.999 in 10 seconds and
#' 210 MB. On the first and on two books with exact values, intervals cover at
#' least 92.7% over 400 seeds. See `vignette("published")`.
#'
#' Under a t copula whose mixing variable matters more than the factors, the
#' line is that of the mixing variable (Chan and Kroese 2010), and each
#' obligor's own noise is tilted. A random loss given default is drawn between
#' the two steps, so that the tilt knows it.
#'
#' | `books.R` | Coverage, % | Ratio for a probability |
#' |---|--:|--:|
#' | 250 obligors, t copula with 4 degrees of freedom | 93 | 3,400 |
#' | The same with 12 | 94 | 390,000 |
#' | The same with 20 | 95 | 39,000,000 |
#' | Random loss given default | 96 | 37 to 93 |
#' | 10,000 obligors | not measured | 490 |
#'
#' Ten times the obligors take 10 times as long and 12 times the memory, and ten
#' times the options 11 and 2 times.
#'
#' @section Totals of claims:
#' [margin_compound()] transforms the survival function on ever coarser
#' lattices. By `books.R` it agrees with a separate FFT to five digits at
#' frequencies from 0.1 to 1,000. At frequency 100 it takes 65 ms. The recursion
#' of the package actuar, stopped at level 0.999, takes 2.7 times as long for
#' four digits, 120 times for a sure five, and 500 times to match ours. Error
#' bars include a bound on the table's error, so for a single total they cover
#' 97% to 100%.
#'
#' @section Decisions:
#' [compare_risk()] gives both portfolios' samplers the same uniforms. On one
#' model, unless a direction is integrated, it may also take both losses on each
#' scenario. A trial, whose draws do not count, chooses between the two ways.
#'
#' | `decisions.R`: a trade of 1% | Stocks | Custom | Credit |
#' |---|--:|--:|--:|
#' | Two runs' variance over ours, VaR | 210 | 53 | 12 |
#' | The same for CVaR | 300 | 1,700 | 47 |
#'
#' Those intervals cover 94% to 98% over 400 seeds, and those of
#' [stress_model()] on normal and t models 94% to 96%.
#'
#' [optimal_portfolio()] rounds the kink of Rockafellar and Uryasev's function,
#' and takes Newton steps, each a quadratic program. Its CVaR is within 0.04% of
#' the least for 10 stocks and 0.06% for 100. A linear program on scenarios, by
#' the package Rglpk, takes 7 to 8 times as long and is 0.6% to 2.8% off. For
#' 500 stocks it takes 2.6 seconds and 260 MB.
#'
#' @section Other functions:
#' * `mean-ratios.R` sets [sis_mean()] beside Basoglu and Hoermann's three
#'   examples, and `mean-speed.R` times it.
#' * Margins reach the likelihoods of the package ghyp, 11 to 45 times as fast
#'   (`fit-speed.R`). GARCH reaches fGarch's, 98 times as fast
#'   (`archimedean.R`).
#' * [read_prices()] reads 5,000 days of 500 stocks in a second. With a row
#'   for each date and stock it takes 3.5 times as long as
#'   `data.table::fread()`, and with thousands separators 1.6 times
#'   (`read-speed.R`).
#' * By `backtest.R`, a backtest of ten stocks over 1,000 days takes 28 seconds.
#'   On 200 data sets from a constant t model, 95% bootstrap intervals cover VaR
#'   95% and CVaR 93.5% of the time, as measured on version 0.1.0. Two workers
#'   are 1.9 times as fast as one.
#'
#' @references
#' Arbenz, P., Cambou, M., Hofert, M., Lemieux, C. and Taniguchi, Y. (2018).
#' Importance sampling and stratification for copula models. In *Contemporary
#' Computational Mathematics*, Springer.
#'
#' Basoglu, I. and Hoermann, W. (2014). Efficient stratified sampling
#' implementations in multiresponse simulation. *Proceedings of the 2014 Winter
#' Simulation Conference*.
#'
#' Cappe, O., Douc, R., Guillin, A., Marin, J.-M. and Robert, C. P. (2008).
#' Adaptive importance sampling in general mixture classes. *Statistics and
#' Computing* 18, 447-459.
#'
#' Chan, J. C. C. and Kroese, D. P. (2010). Efficient estimation of large
#' portfolio loss probabilities in t-copula models. *European Journal of
#' Operational Research* 205, 361-367.
#'
#' Glasserman, P., Heidelberger, P. and Shahabuddin, P. (1999). Stratification
#' issues in estimating value-at-risk. *Proceedings of the 1999 Winter
#' Simulation Conference*.
#'
#' Glasserman, P. and Li, J. (2005). Importance sampling for portfolio credit
#' risk. *Management Science* 51, 1643-1656.
#'
#' Joe, S. and Kuo, F. Y. (2008). Constructing Sobol sequences with better
#' two-dimensional projections. *SIAM Journal on Scientific Computing* 30,
#' 2635-2654.
#'
#' Sak, H., Hoermann, W. and Leydold, J. (2010). Efficient risk simulations for
#' linear asset portfolios in the t-copula model. *European Journal of
#' Operational Research* 202, 802-809.
#'
#' Woodruff, R. S. (1952). Confidence intervals for medians and other position
#' measures. *Journal of the American Statistical Association* 47, 635-646.
#' @name sisRisk-methods
NULL
