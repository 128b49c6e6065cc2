plan <- update(example_mse_scenario(), last_year = 2025, replicates = 3)

test_that("a procedure written in R gets the data and sets the TAC", {
  follow <- function(data) {
    cpue <- data$index[, as.character(data$year - 1), "S5TWLL_GLMM_South"]
    seen[[as.character(data$year)]] <<- unname(cpue)
    list(eastern = 2000 * cpue)
  }
  seen <- list()
  result <- mse_simulate(example_base_case(), plan, procedure(follow, period = 2))
  expect_equal(names(seen), c("2023", "2025"))
  expect_equal(unname(result$tac[, "2025"]), 2000 * seen[["2025"]])
  expect_length(unique(seen[["2025"]]), 3)
})

test_that("the memory lasts for one simulation", {
  count <- function(data) {
    data$memory$calls <- sum(data$memory$calls, 1)
    list(eastern = data$memory$calls)
  }
  for (again in 1:2) {
    expect_equal(unname(mse_simulate(example_base_case(), plan, count)$tac[1, ]), c(1, 2, 3))
  }
})

test_that("advice may scale F, and a plain function will do", {
  closed <- function(data) mse_advice(f_multiplier = c(0, 1, 1))
  result <- mse_simulate(example_base_case(), update(plan, targets = NULL), closed)
  expect_equal(unname(apply(result$catch, 1, sum) > 0), c(FALSE, TRUE, TRUE))
})

test_that("a fault names the procedure, the year and the run", {
  run <- function(f) mse_simulate(example_base_case(), plan, procedure(f, name = "mine"))
  expect_error(run(function(data) stop("oh no")), '"mine" in 2023, in run 1: oh no')
  second <- function(data) if (2 %in% data$runs) stop("oh no") else list(eastern = 1)
  expect_error(run(second), '"mine" in 2023, in run 2: oh no')
  expect_error(run(function(data) list(eastern = c(1, NaN, 1))), '"mine" in 2023.*run 2')
})

test_that("the model-based procedure takes a rule and monitoring as lists", {
  rule <- list(sets = "tac", spr = 0.3, period = 3, segments = c("western small", "eastern"))
  monitoring <- list(redraw_past = TRUE, surveys = list("31" = list(log_se = 0.1)))
  result <- mse_simulate(example_base_case(), plan, model_based(rule), monitoring = monitoring)
  expect_equal(unname(result$fit_failed[, "2023"]), c(0, 0, 0))
})
