# A scenario's limits, effort steps and the like, which are read and edited as they were written.
# In a plain list, plan$effort$years would be NULL, and plan$limits$large <- NULL would do nothing.

`[[.fishcast_scenario` <- function(x, i, ...) {
  value <- view("member", x, i)
  keys <- if (is.list(value) && length(value)) view("table_keys", i)
  if (!length(keys)) return(value)
  labels <- unlist(lapply(value, `[[`, "name"))
  if (length(labels) == length(value)) names(value) <- labels
  structure(value, class = "fishcast_tables", key = i, keys = keys)
}

# Whether `i` is a key of the only table, rather than a table's name or position.
is_key <- function(tables, i) {
  if (!is.character(i) || i %in% names(tables)) return(FALSE)
  if (!i %in% attr(tables, "keys")) refuse_name(tables, i)
  if (length(tables) == 1) return(TRUE)
  key <- attr(tables, "key")
  fail(sprintf("there are %d tables in %s. Choose one, as in %s[[1]]$%s.", length(tables), key, key, i))
}

refuse_name <- function(tables, name) {
  held <- if (length(names(tables))) paste0(" It has ", toString(dQuote(names(tables), FALSE)), ".")
  fail(paste0('there is no "', name, '" in ', attr(tables, "key"), ".", held))
}

`$.fishcast_tables` <- function(x, name) x[[name]]

`[[.fishcast_tables` <- function(x, i, ...) if (is_key(x, i)) unclass(x)[[1]][[i]] else unclass(x)[[i]]

`[.fishcast_tables` <- function(x, i, ...) {
  absent <- if (!missing(i) && is.character(i)) setdiff(i, names(x))
  if (length(absent)) refuse_name(x, absent[1])
  unclass(x)[i]
}

`$<-.fishcast_tables` <- function(x, name, value) `[[<-`(x, name, value = value)

`[[<-.fishcast_tables` <- function(x, i, ..., value) {
  is_new <- is.list(value) && length(names(x)) && !i %in% attr(x, "keys")
  within <- !is_new && is_key(x, i)
  x <- unclass(x)
  if (within) x[[1]][[i]] <- value else x[[i]] <- value
  structure(x, class = "fishcast_tables")
}

as.list.fishcast_tables <- function(x, ...) unclass(x)[seq_along(x)]

print.fishcast_tables <- function(x, ...) {
  print(as.list(x), ...)
  invisible(x)
}
