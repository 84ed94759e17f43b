# The pieces that a report's page is made of. All text goes in through the tags
# of htmltools, which escape it.

page_section <- function(heading, ..., class = NULL) {
  htmltools::tags$section(class = class, htmltools::tags$h2(heading), ...)
}

page_list <- function(texts) {
  htmltools::tags$ul(lapply(texts, htmltools::tags$li))
}

page_text <- function(...) {
  htmltools::tags$p(gsub("\\s+", " ", paste(...)))
}

# From named columns of text. The first heads the rows, which may have classes.
page_table <- function(columns, classes = NULL) {
  tags <- htmltools::tags
  rows <- lapply(seq_along(columns[[1]]), function(k) {
    cells <- unname(lapply(columns, `[[`, k))
    tags$tr(
      class = classes[k], tags$th(scope = "row", cells[[1]]),
      lapply(cells[-1], tags$td)
    )
  })
  tags$div(class = "table", tags$table(
    tags$thead(tags$tr(lapply(names(columns), tags$th, scope = "col"))),
    tags$tbody(rows)
  ))
}

# The picture that `code` draws, within the page itself.
page_plot <- function(code, description, height = 3.2) {
  path <- tempfile()
  before <- grDevices::dev.cur()
  as_svg <- capabilities("cairo")
  if (as_svg) {
    grDevices::svg(path, 7, height)
  } else {
    grDevices::png(path, 7, height, "in", res = 150)
  }
  tryCatch(
    {
      graphics::par(mar = c(4, 4, 1.5, 1.5), mgp = c(2.5, 0.7, 0))
      code
    },
    finally = {
      grDevices::dev.off()
      if (before > 1) grDevices::dev.set(before)
    }
  )
  on.exit(unlink(path))
  htmltools::tags$img(alt = description, src = paste0(
    "data:image/", if (as_svg) "svg+xml" else "png", ";base64,",
    gsub("\n", "", jsonlite::base64_enc(readBin(path, "raw", file.size(path))))
  ))
}

format_shares <- function(x) {
  ifelse(is.finite(x), sprintf("%.0f%%", round(100 * x) + 0), "")
}
