# Classes laid out as FLCore's are, so that the tests do not need it.
made_up_stock <- function() {
  where <- new.env()
  slots <- c("stock.n", "harvest", "m", "mat", "stock.wt", "m.spwn", "harvest.spwn", "catch.n",
             "catch.wt", "landings.n", "landings.wt", "discards.n", "discards.wt")
  quant_class <- methods::setClass("Quant", contains = "array", slots = c(units = "character"), where = where)
  kinds <- c(stats::setNames(rep("Quant", length(slots)), slots), range = "numeric")
  stock_class <- methods::setClass("Stock", slots = kinds, where = where)
  quant <- function(values, units = "NA") {
    labels <- list(age = 1:3, year = 2020, unit = "unique", season = "all", area = "unique", iter = 1)
    quant_class(array(values, lengths(labels), labels), units = units)
  }
  given <- list(
    stock.n = quant(c(900, 500, 300), "1000"), harvest = quant(c(0.1, 0.3, 0.5), "f"), m = quant(0.2),
    mat = quant(c(0, 1, 1)), stock.wt = quant(1:3, "kg"), m.spwn = quant(0), harvest.spwn = quant(0)
  )
  given[setdiff(slots, names(given))] <- list(quant(NA_real_))
  do.call(stock_class, c(given, list(range = c(minfbar = 2, maxfbar = 3))))
}

test_that("a stock in memory gives catch options, and tables for FLR", {
  stock <- read_flstock(made_up_stock())
  plan <- scenario(
    first_year = 2020, last_year = 2023, effort = list(list(years = 2020)),
    recruitment = list(list(from = 2021, model = "resample"))
  )
  ssb <- flr_table(project(stock, plan), "ssb")
  expect_equal(names(ssb), c("age", "year", "unit", "season", "area", "iter", "data", "units"))
  expect_equal(ssb$data[1], 500 * 2 + 300 * 3)
  table <- catch_options(stock, plan)
  expect_equal(table$next_ssb[table$option == "F = F(2021)"], ssb$data[4])
  expect_equal(attr(table, "intermediate")$mean_f, 0.4)
  expect_error(read_flstock(list(cod = made_up_stock())), "Choose one")
})
