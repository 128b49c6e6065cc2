# Each function against the same call written in Python, which passes through none of our conversion.

reticulate::py_run_string("
import tempfile, warnings
import numpy as np
import fishcast as fc
from fishcast import analysis as an, recruitment as rec
stock = fc.example.assessment()
plan = fc.example.scenario().replace(last_year=2026, replicates=1)
result = fc.project(stock, plan, runs='1-20')
def stepped():
    sim = fc.Simulation(stock, plan, runs='1-20')
    for _ in sim.years:
        sim.step(limits={'eastern pacific': 0.01 * sim.index(cv=0.2, ages='5+')}, f_multiplier={3: 0.5})
    return sim.result()
")

expect_pythons <- function(figures, code) {
  theirs <- reticulate::py_eval(sprintf("np.asarray(%s, float).ravel('F').tolist()", code))
  expect_equal(as.numeric(figures), as.numeric(theirs), tolerance = 0, label = code)
}

test_that("projections give Python's figures", {
  expect_pythons(result$catch, "result.catch")
  expect_pythons(projector(stock)$project(plan, runs = 1:20, only = "ssb")$ssb, "result.ssb")
  expect_pythons(check(stock)$numbers, "fc.check(stock).numbers")
  expect_pythons(explain(stock, plan)$periods$amount, "fc.explain(stock, plan).periods['amount']")
  expect_pythons(
    project(ensemble(list(stock, stock), weights = c(3, 1)), plan, runs = 299:302)$weight,
    "fc.project(fc.Ensemble([stock, stock], weights=[3, 1]), plan, runs='299-302').weight"
  )
  sim <- simulation(stock, plan, runs = 1:20)
  for (year in sim$years) {
    sim$step(limits = list("eastern pacific" = 0.01 * sim$index(cv = 0.2, ages = "5+")), f_multiplier = list("3" = 0.5))
  }
  expect_pythons(sim$result()$catch, "stepped().catch")
})

test_that("analyses give Python's figures", {
  expect_pythons(
    summary(result, thresholds = list(150000, "25% unfished"), years = 2023:2025)$p_above,
    "fc.summary(result, thresholds=[150000, '25% unfished'], years='2023-2025').p_above"
  )
  expect_pythons(probability(result, above = 165000)$probability, "an.probability(result, above=165000).probability")
  expect_pythons(quantiles(result, "catch", levels = 0.3), "an.quantiles(result, 'catch', levels=[0.3])")
  expect_pythons(rebuilding_year(result, 160000), "an.rebuilding_year(result, 160000)")
  expect_pythons(kobe(result, stock)$f_ratio, "an.kobe(result, stock).f_ratio")
  expect_pythons(moving_refpoints(result, stock)$floating_bmsy, "an.moving_refpoints(result, stock).floating_bmsy")
  expect_pythons(
    impact(stock, plan, groups = list(west = 1:19, east = 20:26))$share,
    "an.impact(stock, plan, groups={'west': '1-19', 'east': '20-26'}).share"
  )
  expect_pythons(
    solve(stock, plan, above = 160000, scale = "limits")$multiplier,
    "fc.solve(stock, plan, above=160000, scale='limits').multiplier"
  )
  expect_pythons(
    compare(update(plan, seed = 1), project(stock, plan), assessment = stock)$ssb,
    "fc.compare(plan.replace(seed=1), fc.project(stock, plan), assessment=stock).ssb"
  )
  expect_pythons(
    unlist(as.list(variance_by_source(stock, plan))[1]),
    "next(iter(an.variance_by_source(stock, plan).values()))"
  )
  expect_pythons(refpoints(stock, years = 2022, spr = 0.3)$ssb, "fc.refpoints(stock, years=2022, spr=[0.3]).ssb")
  expect_pythons(yield_curve(stock, multipliers = 1)$catch, "an.yield_curve(stock, multipliers=[1]).catch")
})

test_that("fits give Python's figures", {
  expect_pythons(
    fit(stock, c("ricker", "beverton-holt"), fit_to = "medians")$table$aicc,
    "fc.fit(stock, ['ricker', 'beverton-holt'], fit_to='medians').table['aicc']"
  )
  expect_pythons(assessment_curve(stock)$recruits(50000), "rec.assessment_curve(stock).recruits(50000)")
  suppressWarnings(expect_pythons(diagnose(stock, bootstrap = 2)$rmse, "rec.diagnose(stock, bootstrap=2).rmse"))
  series <- data.frame(year = factor(1990:2019), ssb = 100 * 1:30, recruits = 50 + 10 * sin(1:30))
  series$recruits[3] <- NA
  expect_no_warning(with_gap <- fit(series, "ricker", lag = 0))
  expect_equal(with_gap$table$aicc, fit(series[-3, ], "ricker", lag = 0)$table$aicc)
})

test_that("batches give Python's figures, and a decision table", {
  folder <- withr::local_tempdir()
  results <- batch(stock, list(base = plan), folder, grid = list(limits.tonnes = c("x0.8", "x1")))
  expect_pythons(open_batch(folder)$ssb, "fc.batch(stock, plan, tempfile.mkdtemp(), grid={'limits.tonnes': ['x0.8', 'x1']}).ssb")
  table <- decision_table(results, thresholds = 160000)
  expect_equal(table$`p_above 160000`, unname(rowMeans(results$ssb[, , "2026"] >= 160000)))
  expect_refused(batch(stock, plan, folder, grid = data.frame(seed = 1:2, replicates = 1:2)), "is a data frame")
})

test_that("an AGEPRO input is rebuilt with the probability that it asks for", {
  case <- read_agepro(example_agepro_input())
  ssb <- project(case$assessment, case$scenario)$ssb
  expect_equal(mean(ssb[, "2032"] >= 14000), 0.5, tolerance = 0.01)
  expect_gt(case$f_rebuild, 0)
})

test_that("files keep their figures", {
  withr::local_dir(withr::local_tempdir())
  write_result(result, "result.nc")
  expect_identical(open_result("result.nc")$catch, result$catch)
  write_assessment(stock, "stock.nc")
  expect_identical(project(read_assessment("stock.nc"), plan, runs = 1:20)$ssb, result$ssb)
  write_report(list("My case" = result), "report.html")
  expect_match(readLines("report.html", warn = FALSE), "My case", all = FALSE)
})

test_that("an assessment from R's arrays follows the catch equation", {
  by_age <- function(...) array(c(...), 3, list(age = 1:3))
  by_year <- function(...) matrix(c(...), 2, byrow = TRUE, dimnames = list(year = 2023:2024, age = 1:3))
  own <- assessment(list(
    numbers = by_year(900, 500, 300, 800, 900 * exp(-0.3), 800 * exp(-0.5)),
    f = by_year(0.1, 0.3, 0.3, 0.1, 0.3, 0.3),
    natural_mortality = 0.2, weight = by_age(1, 2, 3), maturity = by_age(0, 1, 1)
  ))
  ahead <- scenario(first_year = 2024, last_year = 2025, effort = list(years = 2024), recruitment = list(model = "resample"))
  numbers <- project(own, ahead, keep = "numbers")$numbers
  expect_equal(numbers[1, "2025", "2"], 800 * exp(-0.3))
})

test_that("US advice comes as data frames, and its P* catch is a quantile of the OFL", {
  wanted <- list(year = 2024, p_star = 0.25, catches = list(rising = c("2024" = 9000, "2025" = 12000)))
  ahead <- update(example_scenario(), last_year = 2025, replicates = 1, overfishing = list(spr = 0.2), advice = wanted)
  tables <- us_advice(example_assessment(), ahead)
  ofl <- project(example_assessment(), ahead)$ofl[, "2024"]
  expect_equal(tables$p_star$catch, unname(quantile(ofl, 0.25)))
  expect_equal(unique(tables$decision$catch), c(9000, 12000))
})

test_that("stochastic_msy gives the equilibrium catch when nothing is random", {
  by_year <- function(...) matrix(c(...), 1, dimnames = list(year = 2020, age = 1:2))
  own <- assessment(list(
    numbers = by_year(600, 900), f = by_year(0.3, 0.3), natural_mortality = 0.2, weight = 1, maturity = 1
  ))
  curve <- list(model = "two-line", a = 100, k = 6, sigma_r = 0, from = 2021)
  assumed <- update(msy_scenario(own, runs = 2), recruitment = list(curve))
  f <- c(0.1, 0.2, 0.3)
  expect_warning(found <- stochastic_msy(own, assumed, f = f), "highest F")
  expect_equal(as.vector(found$long_term_yield), 600 * f / (f + 0.2))
})
