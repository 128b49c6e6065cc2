% Written by r/tools/document.py. Do not edit.
\name{plot_trajectories}
\alias{plot_trajectories}
\title{Plot the history and the projection: the median, 90\% of runs, and a few single runs}
\description{Plot the history and the projection: the median, 90\% of runs, and a few single runs.}
\usage{plot_trajectories(results, ...)}
\arguments{
\item{results}{A result, a batch, a result file or a batch folder. Give several as a list, or by name.}
\item{\dots}{Options, by name:
\describe{
\item{\code{variables}}{Which of "ssb", "recruits" and "catch" to draw, each in a panel. Default: \samp{c("ssb", "recruits", "catch")}.}
\item{\code{thresholds}}{Levels to mark on SSB, such as 50000 or "median". Each is drawn at its median over runs.}
\item{\code{assessment}}{The assessment that was projected. Thresholds such as "bmsy" need it.}
\item{\code{spread}}{Whether to draw 90\% of runs and the single runs, or only the medians. Default: \samp{TRUE}.}
\item{\code{history}}{Whether to draw the assessed years. Default: \samp{TRUE}.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1:100)
plot_trajectories(result, "ssb", thresholds = "20\% unfished")
}
