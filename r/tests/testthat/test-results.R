test_that("a result is a data frame, or an array in the documented order", {
  frame <- as.data.frame(result, "ssb")
  expect_named(frame, c("run", "year", "ssb"))
  expect_identical(frame$year, rep(2022:2026, 20))
  expect_identical(frame$ssb, as.vector(t(result$ssb)))
  catch <- as.array(result, "catch")
  expect_identical(dimnames(catch), lapply(list(run = 1:20, year = 2022:2026, fleet = 1:26), as.character))
  frame <- as.data.frame(result, variable = "catch")
  expect_identical(frame$catch[frame$run == 7 & frame$year == 2024 & frame$fleet == 5], catch[7, "2024", "5"])
  expect_identical(subset(result, run = 7, year = 2023:2024)$ssb, result$ssb["7", 2:3, drop = FALSE])
  expect_refused(as.data.frame(result, c("ssb", "catch")), "a data frame of each")
  expect_refused(result$numbers, "keep")
  expect_refused(head(result), "as.data.frame()")
  expect_refused(subset(result, year > 2023), "year = 2025:2030")
})

test_that("objects print a summary, and nothing of Python", {
  expect_output(print(result), "ssb[run, year]", fixed = TRUE)
  expect_output(print(stock), "Bootstraps +300")
  expect_output(print(plan), "2022-2026")
  expect_output(print(assessment_curve(stock)), "kind +beverton-holt")
  expect_identical(stock$fleets[["3"]], "F3TWN_LLSouth")
})

test_that("plot draws on R's own device", {
  size <- function(code) {
    path <- withr::local_tempfile()
    withr::with_pdf(path, code)
    file.size(path)
  }
  blank <- size(plot.new())
  expect_gt(size(plot(result)), blank + 20000)
  expect_gt(size(plot(yield_curve(stock, multipliers = 0:2))), blank + 10000)
  expect_refused(plot(stock), "no figure")
})

test_that("an object from another session says so", {
  expect_refused(unserialize(serialize(result, NULL))$ssb, "another R session")
})

test_that("a step's values go to the right runs", {
  sim <- simulation(stock, plan, runs = 31:34)
  available <- function(amounts) {
    branch <- sim$copy()
    branch$step(limits = list("eastern pacific" = amounts))
    as.vector(branch$result()$limit_available[, "2022", "eastern pacific"])
  }
  expect_equal(available(900), rep(900, 4))
  expect_equal(available(1:4), 1:4)
  expect_equal(available(setNames(1:4, 31:34)), 1:4)
  expect_equal(available(array(4:1, 4, list(run = 34:31))), 1:4)
  expect_refused(available(setNames(1:4, 34:31)), "unname()")
  expect_refused(available(c("2025" = 900)), "unname()")
  expect_refused(available(1:2), "each of the 4 runs")
  expect_refused(available(c(1, NA, 1, 1)), "is NA in run 32")
  expect_refused(available(sim$numbers[1, ]), "age")
  expect_refused(sim$step(f_multiplier = c("3" = 0.5)), "list()")
  expect_no_error(sim$step(f_multiplier = rowSums(sim$numbers) / 1e5))
})

test_that("a loop of projections frees their memory", {
  gc()
  before <- fishcast:::bridge()$bytes_held()
  for (turn in 1:5) project(stock, example_scenario())
  expect_lt(fishcast:::bridge()$bytes_held() - before, 3e8)
})

test_that("the labels of many runs come back as they went", {
  sim <- simulation(stock, update(plan, replicates = 2))
  amounts <- 0.01 * sim$ssb
  sim$step(limits = list("eastern pacific" = amounts))
  sim$step(limits = list("eastern pacific" = rev(amounts)))
  available <- sim$result()$limit_available[, , "eastern pacific"]
  expect_identical(rownames(available), as.character(1:600))
  expect_equal(unname(available), cbind(as.vector(amounts), as.vector(amounts)))
})
