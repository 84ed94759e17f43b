#' @keywords internal
#' @useDynLib sisRisk, .registration = TRUE, .fixes = "C_"
#' @importFrom stats coef confint logLik nobs quantile simulate
"_PACKAGE"
