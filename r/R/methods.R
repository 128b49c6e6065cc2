# How the objects that Python keeps behave in R. fishcast/_r/views.py says what each shows.

view <- function(.name, ...) twin(paste0("_r.views.", .name), ...)

`$.fishcast_object` <- function(x, name) x[[name]]

`[[.fishcast_object` <- function(x, i, ...) {
  if (is_memory(x, i)) return(memory_of(x))
  if (!isTRUE(i %in% .subset2(x, "methods"))) return(view("member", x, i))
  function(...) invoke(i, list(...), x)
}

# A procedure's memory is an environment, which lasts for one simulation.
is_memory <- function(x, name) inherits(x, "fishcast_data") && identical(name, "memory")

memory_of <- function(data) {
  key <- view("simulation_key", data)
  if (!identical(key, session$memory$key)) session$memory <- list(key = key, kept = new.env())
  session$memory$kept
}

`$<-.fishcast_object` <- function(x, name, value) `[[<-`(x, name, value = value)

`[[<-.fishcast_object` <- function(x, i, ..., value) {
  if (is_memory(x, i)) {
    if (!identical(value, memory_of(x))) fail("set a part of the memory, as in data$memory$last <- 1.")
    return(x)
  }
  if (!inherits(x, "fishcast_scenario")) fail("this object cannot be changed. Copy a part of it with $.")
  twin("_r.makers.updated", x, structure(list(value), names = i))
}

`[<-.fishcast_object` <- function(x, i, ..., value) {
  fail("[ cannot change this object. Change a scenario with $ or update().")
}

`[.fishcast_object` <- function(x, i, ...) {
  if (...length() || missing(i) || !is.character(i)) {
    fail("this object has no rows or columns. Use $, subset() or as.data.frame().")
  }
  sapply(i, function(name) x[[name]], simplify = FALSE)
}

length.fishcast_object <- function(x) length(names(x))

# R's own method would compare two handles, and find any two objects equal.
all.equal.fishcast_object <- function(target, current, ...) {
  if (!identical(class(target), class(current))) return("the objects are of different kinds")
  all.equal(as.list(target), as.list(current), ...)
}

summary.fishcast_object <- function(object, ...) {
  if (...length()) fail("only the summary of a result takes options.")
  object
}

names.fishcast_object <- function(x) view("members", x)

.DollarNames.fishcast_object <- function(x, pattern = "") grep(pattern, names(x), value = TRUE)

format.fishcast_object <- function(x, ...) view("text", x)

print.fishcast_object <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

str.fishcast_object <- function(object, ...) cat(" <", class(object)[1], ">\n", sep = "")

as.list.fishcast_object <- function(x, ...) view("as_list", x)

# The generic's second argument is `row.names`, so as.data.frame(x, "ssb") arrives there.
as.data.frame.fishcast_object <- function(x, row.names = NULL, optional = FALSE,
                                          variables = row.names, ...) {
  unknown <- list(...)
  unknown[c("stringsAsFactors", "check.names", "fix.empty.names")] <- NULL
  invoke("_r.views.as_frame", c(list(x, variables = variables), unknown))
}

as.array.fishcast_object <- function(x, variable = NULL, ...) view("as_array", x, variable, ...)

subset.fishcast_dataset <- function(x, ...) {
  if (sum(nzchar(...names())) < ...length()) fail("choose labels by dimension, as in year = 2025:2030.")
  view("subset", x, list(...))
}

update.fishcast_scenario <- function(object, ...) twin("_r.makers.updated", object, list(...))

plot.fishcast_result <- function(x, ...) plot_trajectories(x, ...)

plot.fishcast_comparison <- function(x, ...) plot_fit(x, ...)

plot.fishcast_scenario <- function(x, ...) plot_rules(x, ...)

plot.fishcast_dataset <- function(x, ...) {
  if ("deviation" %in% names(x)) return(plot_deviations(x, ...))
  if (all(c("yield_per_recruit", "f_multiplier") %in% names(x))) return(plot_yield(x, ...))
  NextMethod()
}

plot.fishcast_object <- function(x, ...) {
  fail("there is no figure of this. Plot a variable of it, from $ or as.data.frame().")
}

print.fishcast_figure <- function(x, ...) plot(x)

plot.fishcast_figure <- function(x, ...) {
  before <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(before))
  graphics::plot.new()
  inches <- graphics::par("pin")
  dpi <- grDevices::dev.size("px")[1] / grDevices::dev.size("in")[1]
  # A coarse device gets twice its own pixels, for smooth lines and for enlarging a PDF.
  image <- view("pixels", x, inches, if (dpi < 150) 2 * dpi else dpi)
  share <- min(1, ncol(image) / nrow(image) * inches[1] / inches[2])
  raster <- structure(image, dim = rev(dim(image)), class = "nativeRaster", channels = 4L)
  graphics::plot.window(0:1, 0:1, xaxs = "i", yaxs = "i")
  graphics::rasterImage(raster, 0, (1 - share) / 2, 1, (1 + share) / 2)
  invisible(x)
}
