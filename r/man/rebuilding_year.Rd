% Written by r/tools/document.py. Do not edit.
\name{rebuilding_year}
\alias{rebuilding_year}
\title{The first year in which SSB has rebuilt to a threshold with some probability}
\description{A stock that starts above the threshold and then falls below it has yet to rebuild. If the yearly
probabilities are 0.9, 0.4, 0.5 and 0.7, and 0.6 is required, the answer is the fourth year. If the
probability is high enough in every year, the answer is the first year.}
\usage{rebuilding_year(result, threshold, ...)}
\arguments{
\item{result}{What \samp{project}, \samp{open_result} or \samp{open_batch} returns. A batch gives an answer for each scenario.}
\item{threshold}{The rebuilding target: an SSB such as 50000, or text such as "20\% unfished" or "bmsy".}
\item{\dots}{Options, by name:
\describe{
\item{\code{probability}}{The probability with which SSB must be at or above the target. Default: \samp{0.6}.}
\item{\code{assessment}}{The assessment that was projected. Thresholds such as "bmsy" need it.}
}}}
\value{The year, or NaN if the stock does not rebuild within the projection.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1:100)
rebuilding_year(result, 160000)
}
