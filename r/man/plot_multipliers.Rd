% Written by r/tools/document.py. Do not edit.
\name{plot_multipliers}
\alias{plot_multipliers}
\title{Plot how far each catch limit cuts F in each season of one run}
\description{Plot how far each catch limit cuts F in each season of one run.}
\usage{plot_multipliers(result, ...)}
\arguments{
\item{result}{The result of one scenario, or its file. It must have kept "f_multiplier".}
\item{\dots}{Options, by name:
\describe{
\item{\code{limits}}{The names of the limits to draw; by default all.}
\item{\code{run}}{The number of the run; by default the first.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1, keep = "f_multiplier")
plot_multipliers(result, "coastal small")
}
