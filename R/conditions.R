# Messages are cli templates. Users' text enters only as a value inside braces, never as template.

abort <- function(kind, problem, hint = NULL, env = parent.frame()) {
  cli::cli_abort(
    c(problem, i = hint),
    class = c(paste0("lesliepva_error_", kind), "lesliepva_error"),
    call = user_call(),
    .envir = env
  )
}

warn <- function(kind, problem, env = parent.frame()) {
  classes <- c(paste0("lesliepva_warning_", kind), "lesliepva_warning")
  cli::cli_warn(problem, class = classes, .envir = env)
}

# Passes finished sentences to the user, as they are.
inform <- function(notes, heading = NULL) {
  if (length(notes) > 0) {
    rlang::inform(paste(c(heading, bullets(notes)), collapse = "\n"), class = "lesliepva_message")
  }
}

bullets <- function(notes) {
  unlist(lapply(notes, strwrap, width = getOption("width"), initial = "* ", prefix = "  "))
}

# The innermost call of an exported function, to head an error.
user_call <- function() {
  exports <- getNamespaceExports("lesliepva")
  for (call in rev(sys.calls())) {
    name <- if (rlang::is_call_simple(call)) rlang::call_name(call)
    if (isTRUE(name %in% exports)) {
      return(call(name))
    }
  }
  NULL
}

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    hint <- "Install it with {.code install.packages(\"{package}\")}."
    abort("argument", "The {.pkg {package}} package is needed {purpose}.", hint)
  }
}
