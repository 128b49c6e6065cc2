# Finding, checking and installing the Python side.

session <- list2env(list(new_bytes = 0, least_bytes = 0), parent = emptyenv())

# The Python module that takes every call. Python starts at the first one.
bridge <- function() {
  if (is.null(session$bridge)) session$bridge <- connect()
  session$bridge
}

connect <- function() {
  check_reticulate(getNamespaceVersion("reticulate"))
  if (!reticulate::py_available()) reticulate::use_python(find_python(), required = TRUE)
  engine <- tryCatch(reticulate::import("fishcast"), error = function(error) error)
  if (!reticulate::py_available()) {
    no_python_side("Python could not be started: ", conditionMessage(engine))
  }
  python <- reticulate::py_config()$python
  if (inherits(engine, "error") || !reticulate::py_has_attr(engine, "__version__")) {
    no_python_side("R is already using ", python, ", which lacks it.", restart = TRUE)
  }
  check_version(engine$`__version__`, python, restart = TRUE)
  module <- tryCatch(reticulate::import("fishcast._r.bridge"), error = function(error) {
    reason <- sub("\n.*", "", conditionMessage(error))
    no_python_side("The one in ", python, " is incomplete or too old (", reason, ").", restart = TRUE)
  })
  module$begin_session()
  module
}

# R itself does not hold a package to the versions in its DESCRIPTION.
check_reticulate <- function(version) {
  least <- sub(".*reticulate \\(>= ([0-9.]+).*", "\\1", utils::packageDescription("fishcast")$Imports)
  if (package_version(version) < least) {
    fail(paste0(
      "fishcast needs reticulate ", least, " or later, but this is ", version, ". ",
      "Run install.packages(\"reticulate\"), and restart R."
    ), "fishcast_setup_error")
  }
}

# The Python that the user has chosen, or else the first that has this version of fishcast.
# Each is asked in a process of its own, since R can start only one Python in a session.
find_python <- function() {
  chosen <- c(
    Sys.getenv("RETICULATE_PYTHON"),
    asNamespace("reticulate")$.globals$required_python_version # by use_python()
  )
  chosen <- utils::head(chosen[nzchar(chosen)], 1)
  command <- Sys.which("fishcast")
  usual <- c(
    python_in(own_environment()),
    python_in(".venv"),
    if (nzchar(command)) Sys.glob(file.path(dirname(command), c("python", "python.exe"))),
    Sys.which(c("python3", "python"))
  )
  found <- character()
  for (python in if (length(chosen)) chosen else unique(usual[file.exists(usual)])) {
    version <- ask_python(python, "import fishcast; print(fishcast.__version__)")
    if (identical(version, own_version())) return(python)
    if (length(version)) found[python] <- version
  }
  if (length(found)) check_version(found[[1]], names(found)[1])
  if (!length(chosen)) no_python_side("No Python on this computer's usual paths has it.")
  no_python_side(
    "The Python that was chosen, ", chosen,
    if (nzchar(Sys.which(chosen))) ", lacks it." else ", does not exist."
  )
}

# The last line that the code prints; nothing if it fails. -P needs Python 3.11, as fishcast does.
ask_python <- function(python, code) {
  lines <- tryCatch(
    system2(path.expand(python), c("-P", "-c", shQuote(code)), stdout = TRUE, stderr = FALSE),
    warning = function(failure) character(),
    error = function(failure) character()
  )
  utils::tail(lines, 1)
}

check_version <- function(version, python, restart = FALSE) {
  if (!identical(version, own_version())) {
    no_python_side(
      "The R package is version ", own_version(), ", but ", python, " has version ", version, ".",
      restart = restart
    )
  }
}

no_python_side <- function(..., restart = FALSE) {
  fail(paste0(
    "fishcast needs its Python side, of the same version. ", ..., "\n",
    "Run install_fishcast(\"folder\"), with the folder of fishcast's source, ",
    "or set RETICULATE_PYTHON to a Python that has it.",
    if (restart) " Then restart R."
  ), "fishcast_setup_error")
}

own_version <- function() unname(getNamespaceVersion("fishcast"))

own_environment <- function() file.path(tools::R_user_dir("fishcast"), "python")

python_in <- function(folder) {
  file.path(folder, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

install_fishcast <- function(source = ".", python = c("python3", "python", "py")) {
  source <- normalizePath(source, mustWork = FALSE)
  is_wheel <- endsWith(source, ".whl") && file.exists(source)
  if (!is_wheel && !all(file.exists(file.path(source, c("pyproject.toml", "fishcast"))))) {
    fail(paste(source, "is not fishcast's source. Name the folder that holds its pyproject.toml."))
  }
  python <- Find(function(one) length(ask_python(one, "print(1)")) > 0, python)
  if (is.null(python)) {
    fail(paste(
      "fishcast needs Python 3.11 or later, and none was found. Install one, or name it:",
      "install_fishcast(source, python = reticulate::install_python(\"3.12\"))."
    ), "fishcast_setup_error")
  }
  folder <- own_environment()
  own <- python_in(folder)
  message("Installing fishcast's Python side in ", folder)
  done <- system2(path.expand(python), c("-m", "venv", shQuote(folder))) == 0 &&
    system2(own, c("-m", "pip", "install", "-q", "--disable-pip-version-check", shQuote(source))) == 0
  if (!done) fail("The Python side was not installed. The lines above say why.", "fishcast_setup_error")
  check_version(ask_python(own, "import fishcast; print(fishcast.__version__)"), source)
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    message("RETICULATE_PYTHON names another Python. Unset it to use this one.")
  }
  if (reticulate::py_available()) message("Restart R to use it.")
  invisible(own)
}
