% Written by r/tools/document.py. Do not edit.
\name{procedure}
\alias{procedure}
\title{A management procedure of your own: a function of the data, with a timetable}
\description{A management procedure of your own: a function of the data, with a timetable.}
\usage{procedure(advise, ...)}
\arguments{
\item{advise}{Called with \samp{Data} at each decision. It returns \samp{Advice}, or just a named list with the yearly amount of each limit or target that it sets.}
\item{\dots}{Options, by name:
\describe{
\item{\code{name}}{Labels it in results; by default the function's name.}
\item{\code{start}}{The year of the first decision; by default the scenario's first year.}
\item{\code{period}}{Years between decisions. Default: \samp{1}.}
\item{\code{lag}}{The data lag. With 0, a decision has the data of the year before it. Default: \samp{0}.}
}}}
\value{The object has these members:
}
\examples{
follow <- function(data) {
  cpue <- data$index[, as.character(data$year - 1), "S5TWLL_GLMM_South"]
  list(eastern = 2000 * cpue)
}
plan <- update(example_mse_scenario(), last_year = 2026, replicates = 4)
mse_simulate(example_base_case(), plan, procedure(follow, name = "follow", period = 2))$tac
}
