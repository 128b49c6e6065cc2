% Written by r/tools/document.py. Do not edit.
\name{quantiles}
\alias{quantiles}
\title{Weighted quantiles of a variable over the runs}
\description{Weighted quantiles of a variable over the runs.}
\usage{quantiles(result, ...)}
\arguments{
\item{result}{What \samp{project}, \samp{open_result} or \samp{open_batch} returns. A batch gives an answer for each scenario.}
\item{\dots}{Options, by name:
\describe{
\item{\code{name}}{The variable, such as "ssb", "recruits" or "catch". Default: \samp{"ssb"}.}
\item{\code{levels}}{The quantiles to find, each from 0 to 1. Default: \samp{c(0.05, 0.5, 0.95)}.}
}}}
\value{The variable, with the dimension \samp{quantile} in place of \samp{run}.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1:100)
quantiles(result, "ssb", levels = c(0.1, 0.9))[, 1:5]
}
