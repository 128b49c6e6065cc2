\name{fishcast_object}
\alias{fishcast_object}
\alias{as.array.fishcast_object}
\alias{as.data.frame.fishcast_object}
\alias{as.list.fishcast_object}
\alias{plot.fishcast_result}
\alias{subset.fishcast_dataset}
\alias{update.fishcast_scenario}
\title{Read results, scenarios and other objects}
\description{
Each object prints a summary. \code{names()} lists what it holds, and \code{$} reads one part.

A variable of a result is an array with dimnames. Its dimensions are \code{run} and \code{year}, and
then those that \code{print()} shows, such as \code{fleet}.
}
\usage{
\method{as.data.frame}{fishcast_object}(x, row.names = NULL, optional = FALSE,
  variables = row.names, ...)
\method{as.array}{fishcast_object}(x, variable = NULL, ...)
\method{as.list}{fishcast_object}(x, ...)
\method{subset}{fishcast_dataset}(x, ...)
\method{update}{fishcast_scenario}(object, ...)
\method{plot}{fishcast_result}(x, ...)
}
\arguments{
\item{x, object}{What a function of fishcast returned.}
\item{variables, row.names}{The variables, which must have the same dimensions. They may be given
  without a name, as the second argument. By default they are those that go by run and year or,
  where there are no runs, those with the dimensions of the first.}
\item{optional}{Not used.}
\item{variable}{One variable's name; by default \code{"ssb"}.}
\item{\dots}{For \code{subset}, the labels to keep, by dimension. For \code{update}, the new keys:
  each replaces the whole key, and \code{NULL} removes it. For \code{plot}, the options of
  \code{\link{plot_trajectories}}.}
}
\details{
If runs have weights, as in an ensemble, the data frame has the column \code{weight}. Then use
\code{summary()} and \code{\link{quantiles}} rather than plain means and medians.

\code{plot()} also draws what \code{\link{fit}}, \code{\link{diagnose}} and
\code{\link{yield_curve}} return, and a scenario's control rule.

An object lasts for one R session, and \code{saveRDS()} does not keep it. Use
\code{\link{write_result}} or \code{\link{write_assessment}}, or save \code{as.list(scenario)}, which
every function takes in place of the scenario.
}
\value{A data frame, an array, a list, or an object like the first.}
\examples{
result <- project(example_assessment(), update(example_scenario(), replicates = 1))
result$ssb[1:2, c("2022", "2030")]
head(as.data.frame(result, c("catch", "fleet_name")))
subset(result, run = 1:10, year = 2022:2030)
plot(result, "ssb")
}
