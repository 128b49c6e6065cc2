# The one way to Python and back. Values are described as they are; fishcast/_r/ reads them.

# Calls the Python function `.name`, such as "analysis.kobe", with R's arguments.
twin <- function(.name, ...) invoke(.name, list(...))

invoke <- function(name, arguments, receiver = NULL) {
  if (session$new_bytes > 1.2e8) free_memory()
  call_python(name, arguments, receiver)
}

# In a frame newer than that collection, which would otherwise keep the answer from the next one.
call_python <- function(name, arguments, receiver) {
  if (is.null(session$call)) session$call <- bridge()$call
  outcome <- session$call(name, describe(arguments), if (!is.null(receiver)) held(receiver))
  for (text in outcome$warnings) warning(warningCondition(text, class = "fishcast_warning"))
  if (!is.null(outcome$stopped)) resignal(session$condition, outcome$stopped)
  if (!is.null(outcome$error)) fail(outcome$error, traceback = outcome$traceback)
  value <- build(outcome$value)
  if (is.null(value)) invisible() else value
}

fail <- function(message, class = NULL, ...) {
  stop(errorCondition(message, ..., class = c(class, "fishcast_error")))
}

# `place` says where Python was when it called the function that failed, if it knows.
resignal <- function(condition, place = "") {
  if (nzchar(place)) condition$message <- paste0(place, ": ", condition$message)
  if (inherits(condition, "error")) stop(condition)
  signalCondition(condition)
  invokeRestart("abort")
}

# A value as list(type, data, attributes, is S4).
describe <- function(x) {
  # Asking an S4 object what it inherits would load its package.
  if (!isS4(x) && inherits(x, "fishcast_object")) return(list("python", held(x), NULL, FALSE))
  if (is.function(x)) return(list("function", callback(x), NULL, FALSE))
  type <- typeof(x)
  if (!type %in% c("NULL", "logical", "integer", "double", "character", "list", "S4")) {
    return(list("other", NULL, NULL, FALSE))
  }
  about <- attributes(x)
  if (!is.character(about$row.names)) about$row.names <- NULL
  is_s4 <- isS4(x)
  if (type != "S4") attributes(x) <- NULL
  data <- switch(type,
    "NULL" = ,
    S4 = NULL,
    list = lapply(x, describe),
    character = if (identical(x, session$labels$text)) {
      session$labels$described
    } else {
      list(enc2utf8(x), array(which(is.na(x))))
    },
    array(as.double(x))
  )
  list(type, data, if (length(about)) lapply(about, describe), is_s4)
}

# An R function, for Python to call. Its error waits in R while Python unwinds.
callback <- function(f) {
  force(f)
  keep <- function(condition) {
    session$condition <- condition
    inherits(condition, "error")
  }
  function(arguments) tryCatch(describe(do.call(f, build(arguments))), error = keep, interrupt = keep)
}

# The R value for an answer of fishcast/_r/answers.py.
build <- function(answer) {
  kind <- answer[["kind"]]
  if (kind == "null") return(NULL)
  if (kind == "object") return(hold(answer))
  if (kind %in% c("list", "frame")) {
    x <- lapply(answer[["items"]], build)
  } else if (kind == "character") {
    x <- as.character(answer[["values"]])
    x[unlist(answer[["missing"]])] <- NA
  } else {
    x <- as.vector(answer[["values"]], kind)
    if (anyNA(x)) x[is.na(x)] <- NA
  }
  if (length(answer[["names"]])) names(x) <- answer[["names"]]
  if (kind == "frame") return(do.call(structure, c(list(list2DF(x)), build(answer[["attrs"]]))))
  if (!is.null(answer[["dim"]])) dim(x) <- answer[["dim"]]
  if (!is.null(answer[["dimnames"]])) dimnames(x) <- lapply(build(answer[["dimnames"]]), as_labels)
  if (!is.null(answer[["year"]])) attr(x, "year") <- answer[["year"]]
  x
}

# Writing thousands of run numbers as text takes as long as a step, so the last ones are kept.
as_labels <- function(labels) {
  if (length(labels) < 500 || !is.integer(labels)) return(labels)
  if (!identical(labels, session$labels$given)) {
    text <- paste0(labels)
    session$labels <- list(given = labels, text = text, described = reticulate::r_to_py(list(text, list())))
  }
  session$labels$text
}

hold <- function(answer) {
  session$new_bytes <- session$new_bytes + answer$bytes
  object <- list2env(answer[c("held", "methods")], parent = emptyenv())
  structure(object, class = answer$classes)
}

# R cannot see Python's memory, so a loop of projections would never prompt it to free any.
# A quick collection frees most results in time for their memory to be used again. A full one takes
# longer than a projection, so it waits until a further gigabyte is held.
free_memory <- function() {
  session$new_bytes <- 0
  gc(FALSE, full = FALSE)
  bytes <- bridge()$bytes_held()
  session$least_bytes <- min(session$least_bytes, bytes)
  if (bytes > session$least_bytes + 1e9) {
    gc(FALSE)
    session$least_bytes <- bridge()$bytes_held()
  }
}

held <- function(object) {
  python <- .subset2(object, "held")
  if (reticulate::py_is_null_xptr(python)) {
    fail(paste(
      "this object comes from another R session, and is empty in this one. Make it again.",
      "To keep one, use write_result(), write_assessment(), or as.list() for a scenario."
    ))
  }
  python
}
