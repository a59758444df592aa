# No test may reach the real data host or the user's cache.
withr::local_options(lesliepva.data_host = "file:///nonexistent", .local_envir = teardown_env())
withr::local_envvar(R_USER_CACHE_DIR = tempfile("cache"), .local_envir = teardown_env())
withr::local_options(cli.progress_show_after = Inf, .local_envir = teardown_env())
# Thousands of errors are raised on purpose, and their backtraces would take most of the time.
withr::local_options("rlang:::disable_trace_capture" = TRUE, .local_envir = teardown_env())
