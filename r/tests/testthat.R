library(testthat)
library(fishcast)

test_check("fishcast")
