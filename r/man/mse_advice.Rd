% Written by r/tools/document.py. Do not edit.
\name{mse_advice}
\alias{mse_advice}
\title{A procedure's decision, which holds until its next one}
\description{A procedure that only sets limits or targets may return its \samp{tac} alone. Each amount or
multiplier is one number, or an array with a value for each run.}
\usage{mse_advice(...)}
\arguments{
\item{\dots}{Options, by name:
\describe{
\item{\code{tac}}{The yearly amount of some of the scenario's limits or targets, by name.}
\item{\code{f_multiplier}}{Scales the scenario's F: for all fleets or, as a named list, by fleet or group.}
\item{\code{ssb}}{The procedure's estimates of SSB by run and year, for the result to hold beside the truth.}
\item{\code{converged}}{Whether each run's fit converged. The result counts those that did not.}
}}}
\value{The object has these members:
}
\examples{
mse_advice(list(eastern = 5000), f_multiplier = 0.8)
}
