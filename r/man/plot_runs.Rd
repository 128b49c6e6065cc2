% Written by r/tools/document.py. Do not edit.
\name{plot_runs}
\alias{plot_runs}
\title{Plot single runs, each in panels of its own}
\description{Plot single runs, each in panels of its own.}
\usage{plot_runs(result, ...)}
\arguments{
\item{result}{The result of one scenario, or its file.}
\item{\dots}{Options, by name:
\describe{
\item{\code{variables}}{Which of "ssb", "recruits" and "catch" to draw. Default: \samp{"ssb"}.}
\item{\code{runs}}{The numbers of the runs, such as "1-4"; by default the first.}
\item{\code{limits}}{Limits whose multiplier on F gets a panel. A named list from a title to several limits draws them in one. The result must have kept "f_multiplier".}
\item{\code{thresholds}}{Levels to draw with SSB, such as "floating bmsy". Each run has its own.}
\item{\code{relative_to}}{A threshold by which SSB and the other thresholds are divided.}
\item{\code{assessment}}{The assessment that was projected. Thresholds such as "floating bmsy" need it.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_runs(project(example_assessment(), example_scenario(), runs = 1:5), "ssb")
}
