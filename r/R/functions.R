# The R twin of each public Python function. Its options pass through `...`, by Python's names.
# The lines marked #' are its example. `python r/tools/document.py` makes its help page.

# Assessments ----

#' example_assessment()
example_assessment <- function() twin("example.assessment")

#' path <- tempfile(fileext = ".nc") # or "Report.sso", or a folder of bootstraps
#' write_assessment(example_assessment(), path)
#' read_assessment(path, years = 2002:2004)
read_assessment <- function(paths, ...) twin("read_assessment", paths, ...)

#' write_assessment(example_assessment(), tempfile(fileext = ".nc"), single_precision = TRUE)
write_assessment <- function(assessment, path, ...) twin("write_assessment", assessment, path, ...)

#' by_age <- function(...) array(c(...), 4, list(age = 1:4))
#' by_year <- function(...) matrix(c(...), 2, byrow = TRUE, dimnames = list(year = 2023:2024, age = 1:4))
#' assessment(list(
#'   numbers = by_year(900, 500, 280, 300, 750, 667, 303, 318),
#'   f = by_year(0.1, 0.3, 0.4, 0.4, 0.1, 0.2, 0.3, 0.3),
#'   natural_mortality = 0.2,
#'   weight = by_age(0.2, 0.6, 1.1, 1.8),
#'   maturity = by_age(0, 0.4, 0.9, 1)
#' ))
assessment <- function(variables, ...) twin("_r.makers.assessment", variables, ...)

#' at_age <- function(...) array(c(...), c(1, 3), list(year = 2024, age = 1:3))
#' fit <- assessment(list(
#'   numbers = at_age(900, 500, 280), f = at_age(0.1, 0.3, 0.4), natural_mortality = 0.2,
#'   weight = at_age(0.2, 0.6, 1.1), maturity = at_age(0, 0.4, 1)
#' ))
#' draw_states(fit, 100, cv = 0.2)
draw_states <- function(assessment, draws, ...) twin("draw_states", assessment, draws, ...)

#' \dontrun{
#' data(ple4, package = "FLCore")
#' read_flstock(ple4)
#' }
read_flstock <- function(stock) twin("_r.makers.read_flstock", stock)

#' stock <- example_assessment()
#' ensemble(list(stock, stock), weights = c(3, 1), names = c("base", "other"))
ensemble <- function(members, ...) twin("Ensemble", members, ...)

#' path <- tempfile(fileext = ".csv")
#' models <- data.frame(assessment = "example", name = c("base", "other"), weight = c(3, 1))
#' write.csv(models, path, row.names = FALSE)
#' read_ensemble(path)
read_ensemble <- function(path, ...) twin("read_ensemble", path, ...)

#' check(example_assessment())
check <- function(assessment, ...) twin("check", assessment, ...)

# Scenarios ----

#' example_scenario()
example_scenario <- function() twin("example.scenario")

#' plan <- scenario(
#'   first_year = 2022, last_year = 2030, replicates = 2,
#'   recruitment = list(model = "resample", years = 1990:2019),
#'   effort = list(years = 2002:2004),
#'   limits = list(
#'     small = list(ages = 0:2, tonnes = c("2022" = 4000, "2025" = 4400)),
#'     large = list(ages = "3+", tonnes = 7000)
#'   )
#' )
#' plan$seed <- 7
#' update(plan, limits = data.frame(name = c("small", "all"), ages = c("0-2", NA), tonnes = c(4e3, 1e4)))
scenario <- function(...) twin("_r.makers.scenario", list(...))

#' path <- tempfile(fileext = ".toml")
#' writeLines(c("first_year = 2022", "last_year = 2030", "effort = [{ years = 2022 }]"), path)
#' read_scenario(path)
read_scenario <- function(path, ...) twin("read_scenario", path, ...)

#' path <- tempfile(fileext = ".ss")
#' writeLines("1 2 0.3 0.4   0 0 0 0 0 0 0 0 0 0   1 0", path) # one year at the last year's F
#' read_forecast(path, example_assessment())
read_forecast <- function(path, assessment, ...) twin("read_forecast", path, assessment, ...)

#' case <- read_agepro(example_agepro_input())
#' case$f_rebuild
#' result <- project(case$assessment, case$scenario)
read_agepro <- function(path, ...) twin("read_agepro", path, ...)

#' example_agepro_input()
example_agepro_input <- function() twin("example.agepro_input")

#' config.list <- list(
#'   boot = c(1, 300), initial.year = 2022, pred.year = 10, N = 2, gm = TRUE,
#'   MP = "MP.CESqt3", Rec.fun = "REC.resample",
#'   args.R = list(year.lim = c(1990, 2019), recruit.qt = 1, qt = 4),
#'   args.mp = list(start.regulation = 2023, Fyear1 = c(2022, 2022), Fyear2 = c(2002, 2004))
#' )
#' ssfuture_scenario(config.list, example_assessment())
ssfuture_scenario <- function(config, assessment, ...) twin("_r.makers.ssfuture_scenario", config, assessment, ...)

#' plan <- explain(example_assessment(), update(example_scenario(), last_year = 2025))
#' head(plan$periods)
explain <- function(assessment, scenario, ...) twin("explain", assessment, scenario, ...)

# Projecting ----

#' result <- project(example_assessment(), example_scenario(), runs = 1:100, keep = "numbers")
#' result
#' head(as.data.frame(result, "ssb"))
#' apply(result$catch[, "2030", ], "fleet", median)
project <- function(assessment, scenario, ...) twin("project", assessment, scenario, ...)

#' search <- projector(example_assessment())
#' for (year in c(2025, 2030)) {
#'   result <- search$project(update(example_scenario(), last_year = year), only = "ssb", runs = 1:20)
#'   print(median(result$ssb[, as.character(year)]))
#' }
projector <- function(assessment, ...) twin("Projector", assessment, ...)

#' sim <- simulation(example_assessment(), example_scenario(), runs = 1:20)
#' for (year in 2022:2025) {
#'   survey <- sim$index(ages = "5+", cv = 0.2)
#'   sim$step(limits = list("eastern pacific" = pmin(0.03 * survey, 5000)))
#' }
#' sim$result()
simulation <- function(assessment, scenario, ...) twin("Simulation", assessment, scenario, ...)

#' result <- project(example_assessment(), example_scenario(), runs = 1:20)
#' write_result(result, tempfile(fileext = ".nc"))
write_result <- function(result, path, ...) twin("write_result", result, path, ...)

#' path <- tempfile(fileext = ".nc")
#' write_result(project(example_assessment(), example_scenario(), runs = 1:20), path)
#' open_result(path)
open_result <- function(path, ...) twin("open_result", path, ...)

#' plan <- update(example_scenario(), last_year = 2025, replicates = 1)
#' results <- batch(example_assessment(), plan, tempfile(), grid = list(limits.tonnes = c("x0.8", "x1")))
#' decision_table(results, thresholds = "20% unfished")
batch <- function(assessment, scenarios, folder, ...) twin("batch", assessment, scenarios, folder, ...)

#' folder <- tempfile()
#' plan <- update(example_scenario(), last_year = 2025, replicates = 1)
#' results <- batch(example_assessment(), plan, folder)
#' open_batch(folder, summaries = TRUE)
open_batch <- function(folder, ...) twin("open_batch", folder, ...)

# US advice ----

#' wanted <- list(p_star = c(0.25, 0.45), catches = list(low = 10000, high = 30000))
#' plan <- update(example_scenario(), last_year = 2026, replicates = 1, advice = wanted)
#' us_advice(example_assessment(), plan)$p_star
us_advice <- function(assessment, scenario, ...) twin("us_advice", assessment, scenario, ...)

# ICES advice ----

#' advice <- list(fmsy = 0.1, blim = 40000, rows = list(list(catch = 25000)))
#' catch_options(example_assessment(), update(example_scenario(), replicates = 1, options = advice))
catch_options <- function(assessment, scenario, ...) twin("catch_options", assessment, scenario, ...)

#' msy_scenario(example_assessment(), curves = c("ricker", "two-line"), f_cv = 0.2)
msy_scenario <- function(assessment, ...) twin("msy_scenario", assessment, ...)

#' stock <- example_assessment()
#' assumed <- update(msy_scenario(stock, curves = "assessment", runs = 300), last_year = 2121)
#' stochastic_msy(stock, assumed, f = seq(0.06, 0.27, 0.03))$fmsy
stochastic_msy <- function(assessment, ...) twin("stochastic_msy", assessment, ...)

#' result <- project(example_assessment(), example_scenario(), runs = 1:2)
#' head(flr_table(result, "ssb")) # for FLCore::as.FLQuant
flr_table <- function(result, quant) twin("flr_table", result, quant)

# Management strategy evaluation ----

#' example_base_case()
example_base_case <- function() twin("example.base_case")

#' example_mse_scenario()
example_mse_scenario <- function() twin("example.mse_scenario")

#' plan <- update(example_mse_scenario(), last_year = 2026, replicates = 4)
#' result <- mse_simulate(example_base_case(), plan, index_slope(31, max_increase = 0.1))
#' result$tac
mse_simulate <- function(assessment, scenario, procedure, ...) {
  twin("mse.simulate", assessment, scenario, procedure, ...)
}

#' plan <- update(example_mse_scenario(), last_year = 2026, replicates = 4)
#' procedures <- list(slow = index_slope(31, gain = 0.2), fast = index_slope(31, gain = 0.5))
#' decision_table(mse_evaluate(example_base_case(), plan, procedures, tempfile()))
mse_evaluate <- function(assessment, scenarios, procedures, folder, ...) {
  twin("mse.evaluate", assessment, scenarios, procedures, folder, ...)
}

#' follow <- function(data) {
#'   cpue <- data$index[, as.character(data$year - 1), "S5TWLL_GLMM_South"]
#'   list(eastern = 2000 * cpue)
#' }
#' plan <- update(example_mse_scenario(), last_year = 2026, replicates = 4)
#' mse_simulate(example_base_case(), plan, procedure(follow, name = "follow", period = 2))$tac
procedure <- function(advise, ...) twin("mse.Procedure", advise, ...)

#' mse_advice(list(eastern = 5000), f_multiplier = 0.8)
mse_advice <- function(...) twin("mse.Advice", ...)

#' model_based(list(spr = 0.3, period = 3), mortality_factor = 1.1)
model_based <- function(rule, ...) twin("mse.ModelBased", rule, ...)

#' index_target("S5TWLL_GLMM_South", 1.5, years = 2018:2022)
index_target <- function(survey, target, ...) twin("mse.IndexTarget", survey, target, ...)

#' index_slope("S5TWLL_GLMM_South", window = 6)
index_slope <- function(survey, ...) twin("mse.IndexSlope", survey, ...)

#' fit_production_model(example_base_case())$ssb
fit_production_model <- function(assessment, ...) twin("mse.fit_production_model", assessment, ...)

# Risk ----

#' result <- project(example_assessment(), example_scenario(), runs = 1:100)
#' measures <- summary(result, thresholds = list(low = 50000, target = "20% unfished"))
#' measures$p_above[, "2030"]
summary.fishcast_result <- function(object, ...) twin("summary", object, ...)

#' result <- project(example_assessment(), example_scenario(), runs = 1:100)
#' decision_table(list(base = result), thresholds = 50000, years = 2025:2035)
decision_table <- function(results, ...) twin("_r.makers.decision_table", results, ...)

#' result <- project(example_assessment(), example_scenario(), runs = 1:100)
#' probability(result, above = 80000, years = 2025:2030, when = "always")
probability <- function(result, ...) twin("analysis.probability", result, ...)

#' result <- project(example_assessment(), example_scenario(), runs = 1:100)
#' quantiles(result, "ssb", levels = c(0.1, 0.9))[, 1:5]
quantiles <- function(result, ...) twin("analysis.quantiles", result, ...)

#' result <- project(example_assessment(), example_scenario(), runs = 1:100)
#' rebuilding_year(result, 160000)
rebuilding_year <- function(result, threshold, ...) twin("analysis.rebuilding_year", result, threshold, ...)

#' stock <- example_assessment()
#' kobe(project(stock, update(example_scenario(), last_year = 2025), runs = 1:20), stock)
kobe <- function(result, assessment, ...) twin("analysis.kobe", result, assessment, ...)

#' plan <- update(example_scenario(), last_year = 2025, replicates = 1)
#' impact(example_assessment(), plan, groups = list(west = 1:19, east = 20:26))
impact <- function(assessment, scenario, ...) twin("analysis.impact", assessment, scenario, ...)

#' plan <- update(example_scenario(), last_year = 2027, replicates = 1)
#' variance_by_source(example_assessment(), plan)
variance_by_source <- function(assessment, scenario, ...) twin("analysis.variance_by_source", assessment, scenario, ...)

#' plan <- update(example_scenario(), last_year = 2030, replicates = 1)
#' solution <- solve(example_assessment(), plan, above = 100000, scale = "limits")
#' solution$multiplier
solve.fishcast_stock <- function(a, b, ...) twin("solve", a, b, ...)

#' stock <- example_assessment()
#' plan <- update(example_scenario(), last_year = 2025, replicates = 1)
#' compare(plan, project(stock, plan), assessment = stock)$agree
compare <- function(scenario, other, ...) twin("compare", scenario, other, ...)

# Reference points ----

#' points <- refpoints(example_assessment(), years = 2002:2004, spr = 0.3)
#' median(points$ssb_msy)
refpoints <- function(assessment, ...) twin("refpoints", assessment, ...)

#' yield_curve(example_assessment(), years = 2022, multipliers = seq(0, 2, 0.5))
yield_curve <- function(assessment, ...) twin("analysis.yield_curve", assessment, ...)

#' stock <- example_assessment()
#' moving_refpoints(project(stock, update(example_scenario(), last_year = 2025), runs = 1:20), stock)
moving_refpoints <- function(result, assessment, ...) twin("analysis.moving_refpoints", result, assessment, ...)

# Recruitment ----

#' fits <- fit(example_assessment(), c("beverton-holt", "ricker"), fit_to = "medians")
#' fits
#' fits$best$name
fit <- function(source, ...) twin("fit", source, ...)

#' diagnose(example_assessment(), bootstrap = 1)
diagnose <- function(source, ...) twin("recruitment.diagnose", source, ...)

#' curve <- assessment_curve(example_assessment())
#' median(curve$recruits(50000))
assessment_curve <- function(assessment, ...) twin("recruitment.assessment_curve", assessment, ...)

# Reports and plots ----

#' result <- project(example_assessment(), update(example_scenario(), last_year = 2025), runs = 1:20)
#' \dontrun{write_report(list(base = result), "report.html", thresholds = "20% unfished")}
write_report <- function(results, path, ...) twin("write_report", results, path, ...)

#' stock <- example_assessment()
#' plan <- update(example_scenario(), last_year = 2025, replicates = 1)
#' comparison <- compare(plan, project(stock, plan), assessment = stock)
#' \dontrun{write_comparison(comparison, "comparison.html")}
write_comparison <- function(comparison, path, ...) twin("report.write_comparison", comparison, path, ...)

#' result <- project(example_assessment(), example_scenario(), runs = 1:100)
#' plot_trajectories(result, "ssb", thresholds = "20% unfished")
plot_trajectories <- function(results, ...) plot(twin("report.plot_trajectories", results, ...))

#' plot_runs(project(example_assessment(), example_scenario(), runs = 1:5), "ssb")
plot_runs <- function(result, ...) plot(twin("report.plot_runs", result, ...))

#' plot_probability(project(example_assessment(), example_scenario(), runs = 1:100), 80000)
plot_probability <- function(results, ...) plot(twin("report.plot_probability", results, ...))

#' plot_tradeoff(project(example_assessment(), example_scenario(), runs = 1:100), 80000)
plot_tradeoff <- function(results, ...) plot(twin("report.plot_tradeoff", results, ...))

#' stock <- example_assessment()
#' plot_kobe(project(stock, update(example_scenario(), last_year = 2025), runs = 1:20), stock)
plot_kobe <- function(results, ...) plot(twin("report.plot_kobe", results, ...))

#' plot_limits(project(example_assessment(), example_scenario(), runs = 1:20), "coastal small")
plot_limits <- function(results, ...) plot(twin("report.plot_limits", results, ...))

#' result <- project(example_assessment(), example_scenario(), runs = 1, keep = "f_multiplier")
#' plot_multipliers(result, "coastal small")
plot_multipliers <- function(result, ...) plot(twin("report.plot_multipliers", result, ...))

#' plot_rules(update(example_scenario(), rule = list(shape = "ramp", limit_point = 3e4, trigger = 1e5)))
plot_rules <- function(scenarios, ...) plot(twin("report.plot_rules", scenarios, ...))

#' plan <- update(example_mse_scenario(), last_year = 2026, targets = NULL)
#' rule <- model_based(list(spr = 0.3, period = 3))
#' plot_estimation(mse_simulate(example_base_case(), plan, rule, runs = 1:2))
plot_estimation <- function(results, ...) plot(twin("report.plot_estimation", results, ...))

#' plan <- update(example_mse_scenario(), last_year = 2026, replicates = 4)
#' procedures <- list(slow = index_slope(31, gain = 0.2), fast = index_slope(31, gain = 0.5))
#' plot_procedures(mse_evaluate(example_base_case(), plan, procedures, tempfile()))
plot_procedures <- function(results, ...) plot(twin("report.plot_procedures", results, ...))

#' plot_leaves(data.frame(blim = 30000, btrigger = 75000, ftarget = 0.2))
plot_leaves <- function(points, ...) plot(twin("report.plot_leaves", points, ...))

#' plot_yield(yield_curve(example_assessment(), years = 2022, multipliers = seq(0, 2, 0.2)))
plot_yield <- function(curves, ...) plot(twin("report.plot_yield", curves, ...))

#' stock <- example_assessment()
#' assumed <- update(msy_scenario(stock, curves = "assessment", runs = 300), last_year = 2121)
#' plot_msy(stochastic_msy(stock, assumed, f = seq(0.06, 0.27, 0.03)))
plot_msy <- function(found) plot(twin("report.plot_msy", found))

#' plot_fit(fit(example_assessment(), "beverton-holt", fit_to = "medians"))
plot_fit <- function(fits, ...) plot(twin("report.plot_fit", fits, ...))

#' plot_residuals(fit(example_assessment(), "beverton-holt", fit_to = "medians"), "year")
plot_residuals <- function(fits, ...) plot(twin("report.plot_residuals", fits, ...))

#' fits <- fit(example_assessment(), "beverton-holt", steepness = c(0.8, 0.9, 1), fit_to = "medians")
#' plot_steepness_profile(fits)
plot_steepness_profile <- function(fits, ...) plot(twin("report.plot_steepness_profile", fits, ...))

#' plot_deviations(diagnose(example_assessment(), bootstrap = 1), "deviations")
plot_deviations <- function(diagnostics, ...) plot(twin("report.plot_deviations", diagnostics, ...))

#' page <- live_page(example_assessment(), example_scenario())
#' if (interactive()) page$show() # until you interrupt it
#' page$close()
live_page <- function(assessment, scenario, ...) twin("LivePage", assessment, scenario, ...)
