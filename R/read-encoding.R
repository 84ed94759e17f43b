# From the bytes of a text file to its lines, in UTF-8.

byte_order_marks <- list(
  "UTF-8" = c(0xef, 0xbb, 0xbf),
  "UTF-32LE" = c(0xff, 0xfe, 0, 0),
  "UTF-32BE" = c(0, 0, 0xfe, 0xff),
  "UTF-16LE" = c(0xff, 0xfe),
  "UTF-16BE" = c(0xfe, 0xff)
)

decode_file <- function(path, name, encoding) {
  bytes <- readBin(path, "raw", file.size(path))
  marked <- Filter(function(mark) starts_with(bytes, mark), byte_order_marks)
  if (length(marked) > 0) encoding <- names(marked)[1]
  if (is.na(encoding)) encoding <- unmarked_utf16(bytes)
  if (!is.na(encoding)) bytes <- recode_bytes(bytes, encoding, name)
  if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) {
    abort(
      "{name} is neither text nor an Excel workbook.",
      "Unpack it if it is compressed, or give its {.arg encoding}."
    )
  }
  lines <- split_bytes(bytes)
  guessed <- !all(validUTF8(lines))
  if (guessed) lines <- split_bytes(recode_bytes(bytes, "CP1252", name))
  # Files that were joined end to end have a mark at the start of each.
  marks <- startsWith(lines, "\ufeff")
  lines[marks] <- sub("^\ufeff+", "", lines[marks])
  list(lines = lines, guessed = guessed)
}

# Digits and separators have a zero as every other byte.
unmarked_utf16 <- function(bytes) {
  zero <- utils::head(bytes, 4000) == 0
  share <- c(mean(zero[c(TRUE, FALSE)]), mean(zero[c(FALSE, TRUE)]))
  if (isTRUE(max(share) > 0.5 && min(share) < 0.1)) {
    c("UTF-16BE", "UTF-16LE")[which.max(share)]
  } else {
    NA
  }
}

recode_bytes <- function(bytes, encoding, name) {
  # No UTF-8 text holds the byte that stands in for those that do not convert.
  invalid <- as.raw(0xff)
  recoded <- tryCatch(
    iconv(list(bytes), encoding, "UTF-8", rawToChar(invalid), toRaw = TRUE),
    error = function(error) {
      abort("{.arg encoding} must be one of {.fn iconvlist}, not
             {.val {encoding}}.")
    }
  )[[1]]
  if (is.null(recoded) || length(grepRaw(invalid, recoded, fixed = TRUE)) > 0) {
    abort(
      "{name} is not valid {encoding} text.",
      "Give its {.arg encoding}, or save it as UTF-8."
    )
  }
  recoded
}

split_bytes <- function(bytes) {
  connection <- rawConnection(bytes)
  on.exit(close(connection))
  readLines(connection, warn = FALSE, encoding = "UTF-8")
}

# Western words seldom have three accented letters in a row, or a symbol inside,
# but those of other code pages do when they are read as Windows-1252.
check_guessed_names <- function(stocks, grid) {
  garbled <- matches(stocks, "[^ -~]{3}|\\pL[\u00a1-\u00b3\u00b9-\u00bf]\\pL")
  if (grid$guessed && any(garbled)) {
    abort(
      "{grid$name} is not UTF-8, and as Windows-1252 it names a stock
       {.val {excerpt(stocks[garbled][1])}}.",
      "Give its {.arg encoding}, such as {.val CP1251} or {.val CP1252}."
    )
  }
}
