% Written by r/tools/document.py. Do not edit.
\name{plot_limits}
\alias{plot_limits}
\title{Plot the catch under each limit, with the limit itself}
\description{Where a limit differs between runs, its median is drawn.}
\usage{plot_limits(results, ...)}
\arguments{
\item{results}{A result, a batch, a result file or a batch folder. Give several as a list, or by name.}
\item{\dots}{Options, by name:
\describe{
\item{\code{limits}}{The names of the limits to draw; by default all.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_limits(project(example_assessment(), example_scenario(), runs = 1:20), "coastal small")
}
