#' How the estimates are made
#'
#' A short account of the estimators behind [tail_risk()]. You need none of it
#' to use the package. `vignette("benchmarks")` has the measurements.
#'
#' @section The estimators:
#' Large losses are rare, so plain simulation wastes most of its draws.
#' *Importance sampling* draws from a density \eqn{g} under which they are
#' common, in place of the model's density \eqn{f}, and corrects for that by the
#' weight \eqn{w = f / g}. *Stratification* divides the draws' space into strata
#' with known probabilities \eqn{p_k}, and gives stratum \eqn{k} a fixed number
#' \eqn{n_k} of draws. With both, the mean of any function \eqn{h} of the loss
#' \eqn{L} is estimated by
#' \deqn{\hat m = \sum_k \frac{p_k}{n_k} \sum_{i=1}^{n_k} w_{ki} h(L_{ki}),
#'   \qquad \mathrm{Var}(\hat m) = \sum_k \frac{p_k^2 s_k^2}{n_k},}{m =
#'   sum_k (p_k / n_k) sum_i w_ki h(L_ki),  Var(m) = sum_k p_k^2 s_k^2 / n_k,}
#' where \eqn{s_k^2} is the variance of \eqn{w h(L)} within stratum \eqn{k}. The
#' variance is least when \eqn{n_k} is in proportion to \eqn{p_k s_k}.
#'
#' The probability of a loss over \eqn{x} takes for \eqn{h} the indicator of
#' \eqn{L > x}. VaR at the level \eqn{a} is the least \eqn{x} at which that
#' estimate is at most \eqn{1 - a}. CVaR is
#' \deqn{\mathrm{CVaR} = \mathrm{VaR} +
#'   \frac{E \max(L - \mathrm{VaR}, 0)}{1 - a}.}{CVaR = VaR +
#'   E max(L - VaR, 0) / (1 - a).}
#' An asset's contribution to VaR is its mean loss given that \eqn{L} equals
#' VaR, and that to CVaR is its mean loss in the tail.
#'
#' *Conditional sampling* does not draw the variable \eqn{T} that matters most.
#' Given the other variables \eqn{Y}, the loss passes \eqn{x} at one value
#' \eqn{t(Y)}, so that
#' \deqn{P(L > x) = E[P(T > t(Y) | Y)].}
#' The inner probability is a known one. What is left to simulate is smooth, and
#' has far less variance.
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
#' | credit, migration | t, normal | conditional (c), sis, is; not adaptive |
#'
#' A [sum][portfolio_sum] of stock or insurance books has the methods of one
#' such book. Any other sum has those of its most general kind.
#'
#' All work with every margin, all five measures, and with or without `qmc`,
#' except that conditional sampling needs: (a) no margin with atoms, jumps or
#' kinks; (b) weights of one sign, and at most 200 assets under the Frank, Joe
#' and Ali-Mikhail-Haq copulas; (c) a direction among the factors on which no
#' obligor loads negatively, a fixed loss given default, and no position that
#' gains from a downgrade.
#'
#' @section How a run goes:
#' Short rounds tune the sampler, and a pilot measures the strata. Neither
#' enters the estimate. The draws that count come in stages, which are combined
#' with weights that were fixed before they ran, so that the tuning causes no
#' bias. Every stratum gets some draws.
#'
#' `"auto"` gives each sampler that applies a trial of 4% of `n`, and takes the
#' one with the least variance times cost. Costs are counted and not timed, so
#' that the seed fixes the choice. A sampler that finds clearly less of the tail
#' than another is charged for the gap. If the best has over 0.7 of plain
#' simulation's variance, plain simulation runs.
#'
#' With `qmc` the random numbers are Sobol points (Joe and Kuo 2008) under
#' Owen's scrambling, in up to 3,667 dimensions. The error bar then comes from
#' at least ten independent scrambles.
#'
#' Many levels or thresholds are read off a smooth curve through a few of them,
#' which is good to six digits.
#'
#' @section Error bars:
#' Intervals use Student's t, with fewer degrees of freedom where a few draws
#' hold most of the variance. That of VaR is the set of losses whose tail
#' probability could be \eqn{1 - a} (Woodruff 1952). A variance that rests on a
#' few heavily weighted draws is usually too low, so the interval is then
#' widened, and with fewer than ten such draws there is a warning.
#'
#' No diagnostic can see a region of loss that no draw reached. If two methods
#' disagree, believe the one with the larger tail. The hardest books that we
#' know have many independent assets at levels near 0.999999, or are hedged
#' under an Archimedean copula. Their 95% intervals can cover less than 90% of
#' the time, and the general sampler warns at such levels.
#'
#' @section The samplers:
#' **Stocks and claims under a t or normal copula.** `"is"` shifts the normal
#' variables and scales the chi-square (Sak, Hoermann and Leydold 2010). It
#' mixes in a wide density, and one for each asset that can cause the loss
#' alone. `"sis"` adds strata (Basoglu and Hoermann 2014). `"conditional"`
#' integrates along a line on which every position loses. It does not suit books
#' in which single assets cause losses far from that line, nor hedged books of
#' three or more assets at probabilities under 2e-5. It warns there, and
#' `"auto"` leaves it out. Under a [copula_factor()] every step takes time in
#' proportion to the number of assets, and not to its square.
#'
#' **Archimedean copulas.** `"stratified"` and `"is"` work on the most extreme
#' component (Arbenz et al. 2018), and gain little where many moderate
#' components make up the loss. `"conditional"` integrates the copula's radius,
#' which fails for heavy margins without tail dependence.
#'
#' **Options and funds.** `"conditional"` integrates along rays from the origin,
#' whose directions come from a density that is fitted to the tail. `"sis"`
#' tilts and stratifies the delta-gamma approximation (Glasserman, Heidelberger
#' and Shahabuddin 1999). Every draw is revalued in full. A book with losses
#' that its Greeks do not show, such as sold puts far out of the money, goes to
#' the general sampler. An American option is its European twin plus a premium,
#' which a trinomial lattice tabulates before the run.
#'
#' **Loans and rated bonds.** `"is"` is the two-step method of Glasserman and Li
#' (2005). It first shifts the factors towards each region of large loss. Given
#' the factors, it gives an outcome with the probability \eqn{p} and the loss
#' \eqn{c} a probability in proportion to \eqn{p e^{sc}}{p exp(s c)}, with
#' \eqn{s} such that the mean loss is the one of interest. A loan has two
#' outcomes, and a bond one for each rating (Gupton, Finger and Bhatia 1997).
#' `"conditional"` integrates the main factor, or the t copula's chi-square if
#' that matters more (Chan and Kroese 2010). It warns where a few names matter
#' more than the factors, and `"auto"` then takes the two steps.
#'
#' **Many days.** `"sis"` mixes a slow slide of all prices, a crash on each day,
#' and jumps of single assets. It steers each day by that path's own
#' volatilities and correlations.
#'
#' **Any other loss.** The general sampler, `"adaptive"`, needs only the loss's
#' values. It searches widely for regions of large loss, and fits a mixture of
#' up to 12 t densities to them (Cappe et al. 2008). The model's own density
#' always keeps a share, which bounds every weight. [sis_mean()] is the same
#' sampler.
#'
#' @section Without simulation:
#' [margin_compound()] and [margin_treaty()] use the fast Fourier transform on
#' ever coarser lattices. Error bars include a bound on the error of their
#' tables.
#'
#' @section Decisions:
#' [compare_risk()] gives both portfolios the same random numbers, so that most
#' of their noise cancels. [optimal_portfolio()] minimises the function of
#' Rockafellar and Uryasev (2000) over weighted scenarios by Newton's method,
#' and draws new scenarios until the weights settle.
#'
#' @section Processors:
#' The inner loops are compiled for SSE2, AVX2 and AVX-512, and for NEON on
#' ARM64. `summary()` of an estimate names those that ran.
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
#' Gupton, G. M., Finger, C. C. and Bhatia, M. (1997). *CreditMetrics: Technical
#' Document*. J. P. Morgan.
#'
#' Joe, S. and Kuo, F. Y. (2008). Constructing Sobol sequences with better
#' two-dimensional projections. *SIAM Journal on Scientific Computing* 30,
#' 2635-2654.
#'
#' Rockafellar, R. T. and Uryasev, S. (2000). Optimization of conditional
#' value-at-risk. *Journal of Risk* 2, 21-41.
#'
#' Sak, H., Hoermann, W. and Leydold, J. (2010). Efficient risk simulations for
#' linear asset portfolios in the t-copula model. *European Journal of
#' Operational Research* 202, 802-809.
#'
#' Woodruff, R. S. (1952). Confidence intervals for medians and other position
#' measures. *Journal of the American Statistical Association* 47, 635-646.
#' @name sisRisk-methods
NULL
