test_that("errors are R's, with no traceback", {
  expect_refused(project(plan, stock), "assessment is a scenario")
  expect_refused(project(stock, "plan.toml"), "read_scenario()")
  expect_refused(project(stock, plan, run = 1), 'Did you mean "runs"?')
  expect_refused(project(stock, plan, 2), "no name")
  expect_refused(read_assessment("absent.sso"), "no such file")
  expect_refused(write_result(result, file.path(tempfile(), "result.nc")), "No such file")
  expect_refused(project(stock, update(plan, effort = list(years = 1900))), "effort[[1]]: year 1900")
})

test_that("warnings are R's, each time", {
  gap <- update(plan, effort = list(years = 2002))
  for (time in 1:2) expect_warning(project(stock, gap, runs = 1), "closed = TRUE", class = "fishcast_warning")
})

test_that("an R function is called back, and its error is its own", {
  seen <- NULL
  batch(stock, plan, withr::local_tempdir(), progress = function(done, all) seen <<- c(done, all))
  expect_equal(seen, c(1, 1))
  failing <- function(...) stop(errorCondition("mine", class = "own"))
  expect_error(batch(stock, plan, withr::local_tempdir(), progress = failing), "mine", class = "own")
})

test_that("an interrupt stops a long job, and the session goes on", {
  skip_on_os("windows")
  long <- update(example_scenario(), replicates = 100)
  outcome <- tryCatch(interrupt = function(condition) "interrupted", {
    system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
    batch(stock, long, withr::local_tempdir(), grid = list(seed = 1:200), summaries_only = TRUE)
  })
  expect_identical(outcome, "interrupted")
  expect_identical(project(stock, plan, runs = 1:20)$ssb, result$ssb)
})

test_that("a missing Python side is named plainly", {
  said <- in_new_session("example_assessment()", RETICULATE_PYTHON = tempfile())
  expect_match(said, "does not exist.*install_fishcast")
  expect_refused(install_fishcast(tempdir()), "not fishcast's source")
})

test_that("so are versions that disagree", {
  other <- withr::local_tempdir()
  writeLines("__version__ = '0.0.1'", file.path(other, "fishcast.py"))
  said <- in_new_session("example_assessment()", RETICULATE_PYTHON = reticulate::py_exe(), PYTHONPATH = other)
  expect_match(said, paste0("version ", packageVersion("fishcast"), ", but .* has version 0.0.1"))
  expect_no_match(said, "Traceback")
  expect_refused(fishcast:::check_reticulate("1.28"), "but this is 1.28")
})
