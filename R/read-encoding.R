# From the bytes of a text file to UTF-8.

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
  if (length(marked) > 0) {
    encoding <- names(marked)[1]
    bytes <- utils::tail(bytes, -length(marked[[1]]))
  }
  if (is.na(encoding)) encoding <- unmarked_utf16(bytes)
  if (!is.na(encoding)) bytes <- recode_bytes(bytes, encoding, name)
  kind <- c("ascii", "other", "binary")[1 + .Call(C_text_kind, bytes)]
  if (kind == "binary") {
    abort(
      "{name} is neither text nor an Excel workbook.",
      "Unpack it if it is compressed, or give its {.arg encoding}."
    )
  }
  if (kind == "ascii" || validUTF8(rawToChar(bytes))) {
    return(list(bytes = bytes, guessed = NULL))
  }
  list(
    bytes = recode_bytes(bytes, "CP1252", name, likely_encodings(bytes)),
    guessed = likely_encodings(bytes)
  )
}

# Code pages, and the scripts that they are for.
other_encodings <- c(
  "CP1251" = "\\p{Cyrillic}", "EUC-KR" = "\\p{Hangul}", "GBK" = "\\p{Han}",
  "CP932" = "\\p{Han}\\p{Hiragana}\\p{Katakana}\u30fc", "BIG5" = "\\p{Han}",
  "CP1253" = "\\p{Greek}"
)

# Those in which the start of a file is words of their script.
likely_encodings <- function(bytes) {
  start <- utils::head(bytes, 4000)
  start <- start[seq_len(max(which(start < 0x30), 0))]
  fits <- vapply(names(other_encodings), function(encoding) {
    text <- tryCatch(
      iconv(list(start), encoding, "UTF-8"), error = function(unknown) NA
    )
    foreign <- sprintf("[^\\x01-\\x7f%s]", other_encodings[[encoding]])
    # Pairs of bytes read as Cyrillic have capitals inside their words.
    garbled <- paste0(foreign, "|[\uff61-\uff9f]|(?![a-z])\\p{Ll}\\p{Lu}")
    !is.na(text) && !grepl(garbled, text, perl = TRUE)
  }, NA)
  likely <- names(other_encodings)[fits]
  c(likely, if (length(likely) == 0) c("CP1250", "CP1254"))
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

recode_bytes <- function(bytes, encoding, name, likely = NULL) {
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
      "Give its {.arg encoding}, or save it as UTF-8.",
      if (length(likely) > 0) "It may be {.or {.val {likely}}}."
    )
  }
  recoded
}

split_bytes <- function(bytes, most = -1) {
  connection <- rawConnection(bytes)
  on.exit(close(connection))
  lines <- readLines(connection, most, warn = FALSE, encoding = "UTF-8")
  # Files that were joined end to end have a mark at the start of each.
  marks <- startsWith(lines, "\ufeff")
  lines[marks] <- sub("^\ufeff+", "", lines[marks])
  lines
}

# Western words seldom have three accented letters in a row, or a symbol inside,
# but those of other code pages do when they are read as Windows-1252.
check_guessed_names <- function(names, guessed, name, what) {
  garbled <- matches(names, "[^ -~]{3}|\\pL[\u00a1-\u00b3\u00b9-\u00bf]\\pL")
  if (!is.null(guessed) && any(garbled)) {
    abort(
      "{name} is not UTF-8, and as Windows-1252 it names a {what}
       {.val {excerpt(names[garbled][1])}}.",
      "Give its {.arg encoding}, such as {.or {.val {guessed}}}; or
       {.val CP1252} if that name is right."
    )
  }
}
