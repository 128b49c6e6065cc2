% Written by r/tools/document.py. Do not edit.
\name{probability}
\alias{probability}
\title{The probability that SSB is above or below a threshold}
\description{The probability that SSB is above or below a threshold.}
\usage{probability(result, ...)}
\arguments{
\item{result}{What \samp{project}, \samp{open_result} or \samp{open_batch} returns. A batch gives an answer for each scenario.}
\item{\dots}{Options, by name:
\describe{
\item{\code{above}}{The threshold that SSB must equal or exceed: an SSB such as 50000, or text such as "20\% unfished", "median" or "bmsy".}
\item{\code{below}}{The threshold that SSB must be under. Give either this or \samp{above}.}
\item{\code{years}}{The years to consider, such as "2025-2034"; by default all.}
\item{\code{when}}{Whether the probability is for each year, for at least one of the years, or for all of them. One of "each", "ever", "always". Default: \samp{"each"}.}
\item{\code{assessment}}{The assessment that was projected. Thresholds such as "bmsy" need it.}
}}}
\value{\samp{probability} and its Monte Carlo standard \samp{error}. They are by year if \samp{when} is "each".

\link{fishcast_object} says how to read it.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1:100)
probability(result, above = 80000, years = 2025:2030, when = "always")
}
