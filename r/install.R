# Installs the R package and its Python side. In R, from the root of a clone: source("r/install.R")

local({
  if (!file.exists("r/DESCRIPTION")) stop("Run this from fishcast's own folder. See setwd().", call. = FALSE)
  root <- getwd()
  least <- sub(".*reticulate \\(>= ([0-9.]+).*", "\\1", read.dcf("r/DESCRIPTION", "Imports"))
  has <- function(package) nzchar(system.file(package = package))
  if (!has("reticulate") || utils::packageVersion("reticulate") < least) utils::install.packages("reticulate")

  install <- function(path) {
    withCallingHandlers(
      utils::install.packages(path, repos = NULL, type = "source", quiet = TRUE),
      warning = function(failure) stop(conditionMessage(failure), call. = FALSE)
    )
  }
  install("r")
  is_loaded <- isNamespaceLoaded("fishcast")
  if (is_loaded) unloadNamespace("fishcast")
  tryCatch(fishcast:::find_python(), fishcast_setup_error = function(absent) fishcast::install_fishcast(root))
  unloadNamespace("fishcast")

  # Only a built package has its vignette, and building runs it.
  has_vignette <- FALSE
  if (has("rmarkdown") && rmarkdown::pandoc_available()) {
    message("Building the vignette, which also compiles the model. This takes about a minute.")
    dir.create(work <- tempfile())
    setwd(work)
    has_vignette <- tryCatch(
      tools::Rcmd(c("build", shQuote(file.path(root, "r"))), stdout = FALSE) == 0,
      finally = setwd(root)
    )
    if (has_vignette) install(Sys.glob(file.path(work, "*.tar.gz")))
  }
  message("fishcast is installed. ", if (is_loaded) "Restart R. ", "Begin with ", if (has_vignette) {
    "vignette(\"fishcast\")."
  } else {
    "r/vignettes/fishcast.Rmd. vignette() would need rmarkdown and pandoc."
  })
})
