% Written by r/tools/document.py. Do not edit.
\name{plot_probability}
\alias{plot_probability}
\title{Plot the probability that SSB is at or above a threshold, by year}
\description{Plot the probability that SSB is at or above a threshold, by year.}
\usage{plot_probability(results, ...)}
\arguments{
\item{results}{A result, a batch, a result file or a batch folder. Give several as a list, or by name.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threshold}}{An SSB such as 50000, or text such as "median". By default it is the first threshold of the results' summaries, usually "20\% unfished".}
\item{\code{probability}}{A probability to mark with a line.}
\item{\code{assessment}}{The assessment that was projected. Thresholds such as "bmsy" need it.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_probability(project(example_assessment(), example_scenario(), runs = 1:100), 80000)
}
