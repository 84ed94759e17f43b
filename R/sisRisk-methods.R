#' How the estimates are made
#'
#' The methods of [tail_risk()].
#'
#' @name sisRisk-methods
NULL
