stock <- example_assessment()
plan <- update(example_scenario(), last_year = 2026, replicates = 1)
result <- project(stock, plan, runs = 1:20)

short <- function(...) scenario(first_year = 2022, last_year = 2030, name = "twin", ...)

limited <- function(...) short(limits = list(list(name = "a", ...)))

from_toml <- function(text) {
  path <- withr::local_tempfile(fileext = ".toml")
  writeLines(c("name = 'twin'", "first_year = 2022", "last_year = 2030", enc2utf8(text)), path, useBytes = TRUE)
  read_scenario(path)
}

# Python itself says whether the two are equal, so that no conversion can hide a difference.
expect_twin <- function(made, toml) {
  keys <- function(x) reticulate::py_get_attr(fishcast:::held(x), "thing")$model_dump_json()
  expect_identical(keys(made), keys(from_toml(toml)), label = deparse1(substitute(made)))
}

expect_refused <- function(code, words) {
  error <- expect_error(code, class = "fishcast_error")
  expect_match(conditionMessage(error), words, fixed = TRUE)
  expect_null(error$traceback)
}

# What a script prints in a new R session.
in_new_session <- function(code, ...) {
  withr::local_envvar(R_TESTS = "", ...)
  path <- withr::local_tempfile(lines = c("library(fishcast)", code))
  lines <- suppressWarnings(system2(file.path(R.home("bin"), "Rscript"), path, stdout = TRUE, stderr = TRUE))
  paste(lines, collapse = "\n")
}
