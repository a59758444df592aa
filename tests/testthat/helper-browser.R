# Drives Chromium through ChromeDriver's HTTP interface, on loopback.

eventually <- function(check, what) {
  for (attempt in 1:600) {
    if (isTRUE(try(check(), silent = TRUE))) {
      return(testthat::succeed())
    }
    Sys.sleep(0.1)
  }
  stop("Gave up waiting for ", what)
}

webdriver <- function(url, body = NULL, method = if (is.null(body)) "GET" else "POST") {
  handle <- curl::new_handle(customrequest = method, noproxy = "*")
  if (!is.null(body)) {
    json <- if (length(body) == 0) "{}" else jsonlite::toJSON(body, auto_unbox = TRUE)
    curl::handle_setopt(handle, postfields = json)
    curl::handle_setheaders(handle, "Content-Type" = "application/json")
  }
  response <- curl::curl_fetch_memory(url, handle)
  value <- jsonlite::parse_json(rawToChar(response$content))$value
  if (response$status_code >= 400) stop(value$message) else value
}

browser_options <- function(downloads) {
  flags <- c(
    "headless",
    "disable-gpu",
    "disable-quic",
    "no-first-run",
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
    "window-size=1400,1100",
    if (Sys.info()[["effective_user"]] == "root") "no-sandbox"
  )
  options <- list(args = paste0("--", flags), prefs = list(download.default_directory = downloads))
  list(capabilities = list(alwaysMatch = list("goog:chromeOptions" = options)))
}

# Starts the app and a browser on it, and returns functions that act on the page.
local_app <- function(downloads, env = parent.frame()) {
  testthat::skip_on_cran()
  lapply(c("shiny", "callr", "curl", "jsonlite"), testthat::skip_if_not_installed)
  testthat::skip_if_not(nzchar(Sys.which("chromedriver")), "needs chromedriver")
  port <- httpuv::randomPort()
  app <- callr::r_bg(
    function(port) lesliepva::run_app(port),
    list(port),
    stderr = Sys.getenv("LESLIEPVA_APP_LOG", tempfile())
  )
  withr::defer(app$kill(), env)
  address <- sprintf("http://127.0.0.1:%d", port)
  eventually(
    function() curl::curl_fetch_memory(address, curl::new_handle(noproxy = "*"))$status_code == 200,
    "the app"
  )
  port <- httpuv::randomPort()
  driver <- callr::process$new("chromedriver", paste0("--port=", port), cleanup_tree = TRUE)
  withr::defer(driver$kill_tree(), env)
  root <- sprintf("http://127.0.0.1:%d", port)
  eventually(function() webdriver(paste0(root, "/status"))$ready, "ChromeDriver")
  session <- paste0(
    root,
    "/session/",
    webdriver(paste0(root, "/session"), browser_options(downloads))$sessionId
  )
  withr::defer(webdriver(session, method = "DELETE"), env)
  webdriver(paste0(session, "/url"), list(url = address))
  page_actions(function(path, ...) webdriver(paste0(session, path), ...))
}

page_actions <- function(send) {
  on <- function(css, action, ...) {
    id <- send("/element", list(using = "css selector", value = css))[[1]]
    send(sprintf("/element/%s/%s", id, action), ...)
  }
  script <- function(code) send("/execute/sync", list(script = code, args = list()))
  settle <- function() {
    Sys.sleep(0.7)
    eventually(function() script("return !$('html').hasClass('shiny-busy')"), "the page to settle")
  }
  text <- function(css) on(css, "text")
  click <- function(css) eventually(function() is.null(on(css, "click", list())), css)
  list(
    script = script,
    text = text,
    click = click,
    choose = function(id, value) c(click(sprintf("#%s option[value='%s']", id, value)), settle()),
    tab = function(name) c(click(sprintf("a[data-value='%s']", name)), settle()),
    type = function(id, value) {
      c(
        on(paste0("#", id), "clear", list()),
        on(paste0("#", id), "value", list(text = value)),
        settle()
      )
    },
    upload = function(id, file) c(on(paste0("#", id), "value", list(text = file)), settle()),
    shows = function(css, pattern) {
      eventually(function() grepl(pattern, text(css)), paste(css, "to show", pattern))
    },
    draws = function(id) {
      eventually(function() script(sprintf("return $('#%s img').width() > 100", id)), id)
    },
    # Screenshots are kept if LESLIEPVA_SCREENSHOTS names a folder.
    shoot = function(name) {
      folder <- Sys.getenv("LESLIEPVA_SCREENSHOTS")
      if (nzchar(folder)) {
        writeBin(jsonlite::base64_dec(send("/screenshot")), file.path(folder, paste0(name, ".png")))
      }
    }
  )
}
