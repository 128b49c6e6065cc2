test_that("amounts by year keep their years", {
  one <- "limits = [{ name = 'a', tonnes = { 2025 = 900 } }]"
  expect_twin(limited(tonnes = c("2025" = 900)), one)
  expect_twin(limited(tonnes = list("2025" = 900L)), one)
  expect_twin(limited(tonnes = data.frame(year = 2025, tonnes = 900)), one)
  two <- "limits = [{ name = 'a', tonnes = { 2025 = 900, 2027 = inf } }]"
  expect_twin(limited(tonnes = setNames(c(900, Inf), c(2025, 2027))), two)
  expect_twin(limited(tonnes = data.frame(t = c(900, Inf), Year = factor(c(2025, 2027)))), two)
  expect_twin(limited(tonnes = tapply(c(400, 500, Inf), c(2025, 2025, 2027), sum)), two)
})

test_that("a vector of one is a number or a list, as the key needs", {
  expect_twin(limited(tonnes = 900, ages = 3), "limits = [{ name = 'a', tonnes = 900, ages = 3 }]")
  expect_twin(short(effort = list(years = 2022)), "effort = [{ years = 2022 }]")
  expect_twin(short(seed = 1e10, replicates = 2L), "seed = 10000000000\nreplicates = 2")
  expect_twin(
    short(recruitment = list(model = "given", table = data.frame(replicate = 1, year = 2022, recruits = 5))),
    "recruitment = [{ model = 'given', table = { replicate = [1], year = [2022], recruits = [5] } }]"
  )
  expect_twin(short(rule = list(shape = "table", points = rbind(c(0, 1)))), "rule = { shape = 'table', points = [[0, 1]] }")
})

test_that("ranges are lists, and two numbers are two numbers", {
  expect_twin(short(effort = list(years = 2002:2004)), "effort = [{ years = [2002, 2003, 2004] }]")
  expect_twin(short(effort = list(years = c(2002, 2004))), "effort = [{ years = [2002, 2004] }]")
  expect_twin(short(effort = list(years = "2002-2004")), "effort = [{ years = '2002-2004' }]")
  expect_twin(short(groups = split(1:3, c("a", "b", "a"))), "groups = { a = [1, 3], b = 2 }")
})

test_that("a factor is its labels", {
  expect_twin(limited(tonnes = factor(900), fleets = factor(c(12, 5))), "limits = [{ name = 'a', tonnes = 900, fleets = [12, 5] }]")
  expect_twin(limited(tonnes = 1, fleets = factor(c("z", "b"))), "limits = [{ name = 'a', tonnes = 1, fleets = ['z', 'b'] }]")
})

test_that("tables are lists, named lists or the rows of a data frame", {
  toml <- "limits = [{ name = 'a', ages = '0-2', tonnes = 1 }, { name = 'b', tonnes = 2 }]"
  expect_twin(short(limits = list(list(name = "a", ages = "0-2", tonnes = 1), list(name = "b", tonnes = 2, ages = NULL))), toml)
  expect_twin(short(limits = list(a = list(ages = "0-2", tonnes = 1), b = c(tonnes = 2))), toml)
  rows <- data.frame(name = c("a", "b"), ages = c("0-2", NA), tonnes = 1:2, carry_over = NA_real_, stringsAsFactors = TRUE)
  expect_twin(short(limits = rows), toml)
  expect_twin(
    short(effort = data.frame(from = c(NA, 2025), years = I(list(2002:2003, NA)), closed = c(NA, TRUE))),
    "effort = [{ years = [2002, 2003] }, { from = 2025, closed = true }]"
  )
  toml <- "rule = { shape = 'table', points = [[0, 0.2], [5, 1]] }"
  expect_twin(short(rule = list(shape = "table", points = cbind(c(0, 5), c(0.2, 1)))), toml)
  expect_twin(short(rule = list(shape = "table", points = data.frame(ssb = c(0, 5), share = c(0.2, 1)))), toml)
})

test_that("text keeps its letters in any encoding", {
  name <- "\u00d1and\u00fa"
  toml <- sprintf("limits = [{ name = '%s', tonnes = 1 }]", name)
  expect_twin(short(limits = list(name = iconv(name, "UTF-8", "latin1"), tonnes = 1)), toml)
})

test_that("what would be lost or guessed is refused, at its place in R's terms", {
  expect_refused(limited(tonnes = c(900, 800)), "limits[[1]]$tonnes has 2 values and no names")
  expect_refused(limited(tonnes = NA), "limits[[1]]$tonnes is NA")
  expect_refused(limited(tonnes = c("2025" = NA, "2026" = 1)), "tonnes$`2025` is NA")
  expect_refused(limited(tonnes = c("2025" = 1, "2025" = 2)), "twice")
  expect_refused(limited(tonnes = c("2025" = 1, 2)), "no name")
  expect_refused(limited(tonnes = quantile(1:9, 0.5)), '"50%", which is not a year')
  expect_refused(limited(tonnes = ts(900, start = 2025)), 'class "ts"')
  expect_refused(limited(tonnes = matrix(900, dimnames = list("2025", NULL))), "is a matrix")
  expect_refused(limited(tonnes = tapply(1:2, list(fleet = 1:2), sum)), "must go by year")
  expect_refused(limited(tonnes = TRUE), "is TRUE")
  expect_refused(limited(tonnes = 1, ages = 2.5), "is 2.5")
  expect_refused(limited(tonnes = 1, ages = c(1, NA)), "ages[[2]] is NA")
  expect_refused(limited(tonnes = 1, ages = integer()), "empty")
  expect_refused(limited(tonnes = 1, carry_over = c("2025" = 0.1)), "unname()")
  expect_refused(limited(tonne = 1), 'Did you mean "tonnes"?')
  expect_refused(limited(), "Inf for no limit")
  expect_refused(short(seed = Sys.Date()), 'class "Date"')
  expect_refused(short(effort = data.frame(years = 2002:2004)), "differ only in years")
  expect_refused(short(effort = data.frame(years = 2022, multiplier = 0 / 0)), "multiplier is NaN")
  expect_refused(short(effort = data.frame(years = 2022, multipler = NA)), "multipler")
  expect_refused(short(rule = list(shape = "table", points = cbind(f = 0:1, ssb = 0:1))), "by position")
})

test_that("a scenario is changed as a list is, and the original stays", {
  changed <- plan
  changed$limits[[1]]$tonnes <- c("2023" = 5)
  changed$seed <- NULL
  expect_equal(changed$limits[[1]]$tonnes, c("2023" = 5))
  expect_equal(c(changed$seed, plan$seed), c(0, 2015))
  expect_false(isTRUE(all.equal(changed, plan)))
  expect_true(all.equal(scenario(as.list(changed)), changed))
  expect_identical(project(stock, as.list(plan), runs = 1:20)$ssb, result$ssb)
})

test_that("ssfuture's config.list becomes a scenario", {
  config <- list(
    boot = c(1, 300), initial.year = 2022, pred.year = 10, N = 2, gm = TRUE, ex.ssb = 0,
    MP = "MP.CESqt3", Rec.fun = "REC.resample",
    args.R = list(year.lim = c(1990, 2019), recruit.qt = 1, qt = 4),
    args.mp = list(
      start.regulation = 2022, Fyear1 = c(2002, 2004), Fyear2 = c(2002, 2004),
      catch.capping = list(reg.fleet = 12, upper.catch = 3300, reset.timing = 3)
    )
  )
  made <- ssfuture_scenario(config, stock)
  expect_equal(made[c("last_year", "replicates")], list(last_year = 2030, replicates = 2))
  expect_equal(made$recruitment[[1]]$years, "1990-2019")
  expect_equal(unlist(made$limits[[1]][c("tonnes", "opens_in_season")], use.names = FALSE), c(3300, 3))
  expect_refused(ssfuture_scenario(c(config, typo = 1), stock), "typo")
  expect_refused(ssfuture_scenario(c(config, N = 5), stock), "twice")
  config$args.mp$CES.multi <- NA
  expect_refused(ssfuture_scenario(config, stock), "config$args.mp$CES.multi is NA")
})

test_that("the names that a data frame or a matrix keeps for its rows are not dropped", {
  expect_refused(short(limits = data.frame(name = "a", tonnes = c("2025" = 900))), 'row names, such as "2025"')
  expect_refused(short(effort = data.frame(multiplier = c(troll = 0.5))), 'row names, such as "troll"')
  tibble <- list2DF(list(name = "a", tonnes = c("2025" = 900)))
  expect_refused(short(limits = tibble), 'limits$tonnes has names, such as "2025"')
  rows <- data.frame(limits.tonnes = c("2025" = 900))
  expect_refused(batch(stock, plan, tempfile(), table = rows), "row names")
  expect_refused(short(rule = list(shape = "table", points = rbind(ssb = c(0, 0.5), share = c(0.1, 1)))), "row names")
  expect_twin(
    short(limits = data.frame(name = "a", tonnes = I(list(c("2025" = 900))))),
    "limits = [{ name = 'a', tonnes = { 2025 = 900 } }]"
  )
  amounts <- c(a = 1, b = 2)
  rows <- data.frame(name = names(amounts), tonnes = amounts)
  expect_twin(short(limits = rows[2, ]), "limits = [{ name = 'b', tonnes = 2 }]")
  expect_refused(short(rule = list(shape = "table", points = c(0, 0.75))), "too few values")
  expect_refused(fit(list(year = 1:9, ssb = 1:9, recruits = 1:9)), "as.data.frame()")
})

test_that("a scenario's tables are read and edited as they were written", {
  made <- short(
    effort = list(years = 2022, multiplier = 0.5),
    limits = list(small = list(tonnes = c("2023" = 4)), large = list(tonnes = 9))
  )
  expect_equal(c(made$effort$years, made$effort[[1]]$years, made$limits$large$tonnes), c(2022, 2022, 9))
  expect_equal(sapply(made$limits, `[[`, "name"), c(small = "small", large = "large"))
  expect_true(all.equal(update(made, limits = made$limits, effort = made$effort), made))
  expect_refused(made$limits$lrage <- NULL, 'no "lrage" in limits')
  expect_refused(made$limits$tonnes <- NULL, "limits[[1]]$tonnes")
  expect_refused(made$limits["lrage"], 'no "lrage" in limits')
  made$effort$multiplier <- NULL
  made$limits$large <- NULL
  made$limits$small$tonnes <- 2 * made$limits$small$tonnes
  expect_twin(made, "effort = [{ years = 2022 }]\nlimits = [{ name = 'small', tonnes = { 2023 = 8 } }]")
  made$effort <- NULL
  made$limits$tonnes <- 1
  made$limits$copy <- made$limits$small
  made$limits$new <- list(tonnes = 3)
  made$limits[[4]] <- list(name = "last", tonnes = 4)
  made$limits$small$name <- "first"
  names(made$limits)[2] <- "second"
  toml <- sprintf("[[limits]]\nname = '%s'\ntonnes = %d", c("first", "second", "new", "last"), c(1, 1, 3, 4))
  expect_twin(made, toml)
})

test_that("a scenario's own limits can be a value in a grid", {
  found <- batch(stock, plan, tempfile(), grid = list(limits = list(one = plan$limits[1], all = plan$limits)))
  expect_equal(subset(found, scenario = "limits=all")$ssb[1:20, ], result$ssb)
})

test_that("the plus group's label may end in a plus", {
  made <- function(ages) {
    numbers <- matrix(3:1, 1, dimnames = list(year = 2024, age = ages))
    weight <- array(1:3, 3, list(age = 1:3))
    assessment(list(numbers = numbers, f = numbers / 10, natural_mortality = 0.2, weight = weight, maturity = 1))
  }
  expect_equal(made(c(1, 2, "3+"))$ages, 1:3)
  expect_refused(made(c(1, "2+", 3)), "only the oldest")
})
