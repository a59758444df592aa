# Parts of a page. All text goes through htmltools, which escapes it.

html_text <- function(text) htmltools::tags$p(text)

html_alert <- function(text) {
  htmltools::tags$p(
    class = "alert alert-danger",
    style = "white-space: pre-wrap",
    role = "alert",
    text
  )
}

html_list <- function(items) htmltools::tags$ul(lapply(unname(items), htmltools::tags$li))

html_table <- function(table, digits = 4) {
  table <- as.data.frame(table)
  cell <- function(x, name) {
    text <- if (is.double(x) && !is.object(x) && !name %in% c("year", "birth_year")) {
      number_text(x, digits)
    } else {
      as.character(x)
    }
    paste0("<td>", htmltools::htmlEscape(replace(text, is.na(x), "")), "</td>")
  }
  rows <- paste0(
    "<tr>",
    do.call(paste0, unname(Map(cell, table, names(table)))),
    "</tr>",
    collapse = "\n"
  )
  tags <- htmltools::tags
  header <- tags$thead(tags$tr(lapply(names(table), tags$th)))
  tags$div(
    style = "overflow-x: auto",
    tags$table(class = "table table-condensed", header, tags$tbody(htmltools::HTML(rows)))
  )
}

html_folded_table <- function(table, title) {
  heading <- htmltools::tags$summary(sprintf("%s (%s)", title, count_text(nrow(table), "row")))
  htmltools::tags$details(open = if (nrow(table) <= 15) NA, heading, html_table(table, 6))
}

html_plot <- function(plot, description, height = 4) {
  file <- tempfile(fileext = ".png")
  on.exit(unlink(file))
  ggplot2::ggsave(file, plot, width = 8, height = height, dpi = 110)
  htmltools::tags$img(alt = description, src = base64enc::dataURI(file = file, mime = "image/png"))
}

page_style <- "
body { font: 16px/1.5 system-ui, sans-serif; max-width: 56em; margin: 2em auto; padding: 0 1em; }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.8em; }
nav a { margin-right: 1em; white-space: nowrap; }
table { border-collapse: collapse; margin: 1em 0; font-size: 0.9em; }
th, td { border-bottom: 1px solid #ddd; padding: 0.2em 0.7em; text-align: left; }
img { max-width: 100%; }
.alert { background: #fde9dc; border-left: 4px solid #d55e00; padding: 0.6em 1em; }
"

html_page <- function(title, opening, sections) {
  tags <- htmltools::tags
  link <- function(heading) tags$a(href = paste0("#", squash(heading)), heading)
  section <- function(heading, content) {
    tags$section(id = squash(heading), tags$h2(heading), content)
  }
  body <- tags$body(
    tags$h1(title),
    opening,
    tags$nav(lapply(names(sections), link)),
    unname(Map(section, names(sections), sections))
  )
  head <- list(
    tags$meta(charset = "utf-8"),
    tags$meta(name = "viewport", content = "width=device-width"),
    tags$title(title),
    tags$style(page_style)
  )
  c(
    "<!DOCTYPE html>",
    "<html lang=\"en\"><head>",
    vapply(head, as.character, ""),
    "</head>",
    as.character(body),
    "</html>"
  )
}
