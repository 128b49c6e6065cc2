% Written by r/tools/document.py. Do not edit.
\name{plot_tradeoff}
\alias{plot_tradeoff}
\title{Plot mean catch against the risk that SSB falls below a threshold at least once}
\description{Plot mean catch against the risk that SSB falls below a threshold at least once.}
\usage{plot_tradeoff(results, ...)}
\arguments{
\item{results}{A result, a batch, a result file or a batch folder. Give several as a list, or by name.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threshold}}{An SSB such as 50000, or text such as "median". By default it is the first threshold of the results' summaries, usually "20\% unfished".}
\item{\code{years}}{The period of the mean catch and of the risk; by default all years.}
\item{\code{assessment}}{The assessment that was projected. Thresholds such as "bmsy" need it.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_tradeoff(project(example_assessment(), example_scenario(), runs = 1:100), 80000)
}
