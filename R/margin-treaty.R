#' A year's claims after an excess-of-loss treaty
#'
#' Gives the total that an insurer keeps, or the total that it cedes, under a
#' treaty of `limit` in excess of `retention` on each claim. The layer takes
#' `min(max(x - retention, 0), limit)` of a claim `x`. If those amounts add up
#' to `C` in a year, the reinsurer pays `min(max(C - aggregate_deductible, 0),
#' aggregate_limit)`.
#'
#' What is kept and what is ceded come from the same claims, so no copula can
#' join them. Their joint law is worked out by a fast Fourier transform in two
#' dimensions, without simulation. Quantiles at 0.995 are good to four digits.
#' Past a tail probability of about 1e-8 the tail is extrapolated, and
#' [tail_risk()] warns. Put the result into a [copula_model()] in place of the
#' gross total.
#'
#' A treaty with `k` reinstatements has an `aggregate_limit` of `(k + 1) *
#' limit`; their premiums are not counted. With `limit = Inf` and `retention =
#' 0` it is a stop-loss treaty on the year's total. Layers that lie one on top
#' of another and have no aggregate terms are one wider layer. For other rules
#' on a year's totals, use [custom_portfolio()].
#'
#' @param total A year's total from [margin_compound()] or [fit_claims()]. The
#'   treaty applies to what each claim pays after that total's own deductible
#'   and limit.
#' @param limit,retention The width of the layer, and where it starts.
#' @param aggregate_limit The most that the reinsurer pays in a year.
#' @param aggregate_deductible What the insurer keeps of the layer in a year,
#'   before the reinsurer pays.
#' @param side `"net"` for what the insurer keeps, or `"ceded"`.
#' @return A [margin][margins]. The `mean()` of the ceded side is the treaty's
#'   pure premium.
#' @examples
#' gross <- margin_compound(margin_lognormal(2, 1), frequency = 5)
#' net <- margin_treaty(gross, limit = 40, retention = 20, aggregate_limit = 80)
#' c(gross = quantile(gross, 0.995), net = quantile(net, 0.995))
#' mean(margin_treaty(gross, 40, 20, 80, side = "ceded"))
#' @export
margin_treaty <- function(total, limit, retention, aggregate_limit = Inf,
                          aggregate_deductible = 0, side = "net") {
  check_object(total, "margin", "margin_compound")
  if (!identical(total$family, "compound")) {
    abort(
      "A treaty needs the single claims of a total from {.fn margin_compound} or
       {.fn fit_claims}, but {.arg total} is a {margin_label(total)} margin.",
      if (identical(total$family, "treaty")) {
        "State layers that lie on top of each other as one wider layer."
      }
    )
  }
  margin <- new_margin("treaty", c(
    limit = check_number(limit, above = 0, finite = FALSE),
    retention = check_number(retention, min = 0),
    aggregate_limit = check_number(aggregate_limit, above = 0, finite = FALSE),
    aggregate_deductible = check_number(aggregate_deductible, min = 0)
  ))
  margin$side <- check_choice(side, c("net", "ceded"))
  margin$total <- total
  margin$total[c("table", "band", "rivals")] <- NULL
  margin$doubts <- total[["doubts"]]
  margin$notes <- c(describe_treaty(margin), total[["notes"]])
  terms <- c(as.list(coef(margin)), list(side = side))
  gross <- compound_terms(total)
  check_treaty_pays(gross, terms)
  margin <- with_table(margin, treaty_table(gross, terms))
  if (max(margin$table$values) == 0) {
    abort("The layer next to never passes the {.arg aggregate_deductible} of
           {aggregate_deductible}, so the treaty would never pay.")
  }
  # Rough tables are enough to see how far the rivals lie from the fit.
  rough_table <- function(gross) treaty_table(gross, terms, coarser = 4)
  with_band(margin, total[["rivals"]], rough_table, rough_table(gross))
}

describe_treaty <- function(margin) {
  terms <- coef(margin)
  amounts <- sub("Inf", "all", format_count(signif(terms, 7)))
  clauses <- paste(
    c(
      paste("a treaty of", amounts[1], "in excess of"),
      "with an aggregate limit of", "after an aggregate deductible of"
    ),
    amounts[2:4]
  )
  paste0(
    if (margin$side == "net") "Net of " else "Ceded under ",
    toString(clauses[terms[2:4] != c(-1, Inf, 0)]), "."
  )
}

# The compound total of what the layer takes of each claim.
layer_terms <- function(gross, treaty) {
  replace(gross, c("deductible", "limit"), list(
    gross$deductible + treaty$retention,
    min(treaty$limit, gross$limit - treaty$retention)
  ))
}

is_reached <- function(layer) {
  layer$limit > 0 && claim_payment(layer)$chance * layer$frequency >= 1e-9
}

check_treaty_pays <- function(gross, treaty) {
  if (!is_reached(layer_terms(gross, treaty))) {
    abort(
      "Next to no claim is over the {.arg retention} of {treaty$retention}, so
       the treaty would never pay.",
      "Are the claims and the treaty in the same unit?"
    )
  }
  everything <- takes_whole_claims(gross, treaty) &&
    treaty$aggregate_deductible == 0 && treaty$aggregate_limit == Inf
  if (everything && treaty$side == "net") {
    abort("This treaty cedes every claim in full, and leaves nothing net.")
  }
}

treaty_table <- function(gross, treaty, coarser = 1) {
  layer <- layer_terms(gross, treaty)
  net <- treaty$side == "net"
  if (!is_reached(layer)) {
    return(if (net) compound_knots(gross) else nothing_table)
  }
  index <- treaty_index(gross, treaty)
  if (net && !takes_whole_claims(gross, treaty)) {
    return(net_table(gross, layer, treaty, index, coarser))
  }
  # What is left depends on the layer's total alone.
  bends <- treaty$aggregate_deductible + c(0, treaty$aggregate_limit)
  kept <- function(sum) pmin(sum, bends[1]) + pmax(sum - bends[2], 0)
  ceded <- function(sum) pmin(pmax(sum - bends[1], 0), treaty$aggregate_limit)
  transformed_table(
    compound_knots(layer), if (net) kept else ceded, bends, index
  )
}

takes_whole_claims <- function(gross, treaty) {
  treaty$retention == 0 && treaty$limit >= gross$limit
}

# For a rival total whose claims do not reach the layer.
nothing_table <- list(values = c(0, 0), logits = c(-40, 40))

# One side has the heavy tail of the claims, and the other none of it.
treaty_index <- function(gross, treaty) {
  unlimited <- treaty$limit == Inf && treaty$aggregate_limit == Inf
  if (unlimited == (treaty$side == "ceded")) compound_tail_index(gross) else Inf
}

treaty_tail_index <- function(p) treaty_index(compound_terms(p$total), p)

treaty_mean <- function(p) table_moments(p$table)[1]

warn_of_split_claims <- function(margins) {
  sides <- vapply(margins, function(margin) c(margin[["side"]], "gross")[1], "")
  for (k in which(sides != "gross")) {
    claims <- compound_terms(margins[[k]]$total)
    same <- vapply(margins, function(margin) {
      identical(compound_terms(margin[["total"]] %||% margin), claims)
    }, NA)
    other <- which(same & sides != sides[k])[1]
    if (!is.na(other)) {
      return(warn(
        "{.val {names(margins)[sort(c(k, other))]}} seem to come from the same
         claims, and a copula cannot say how they move together.",
        "For what the insurer keeps, use the net side of {.fn margin_treaty}
         alone."
      ))
    }
  }
}
