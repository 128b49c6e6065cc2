% Written by r/tools/document.py. Do not edit.
\name{decision_table}
\alias{decision_table}
\title{The report's decision table: risk, SSB and catch, with a row for each scenario}
\description{The report's decision table: risk, SSB and catch, with a row for each scenario.}
\usage{decision_table(results, ...)}
\arguments{
\item{results}{Results, their files, or a batch. The names of a list label the scenarios.}
\item{\dots}{Options, by name:
\describe{
\item{\code{thresholds}}{The levels of SSB to compare with, such as 50000 or "20\% unfished", as in \samp{summary}.}
\item{\code{years}}{The period of the measures; by default all years.}
\item{\code{probability}}{The probability at which the stock counts as rebuilt. Default: \samp{0.6}.}
\item{\code{assessment}}{The assessment that was projected. Thresholds such as "bmsy" need it.}
}}}
\value{The figures of the report's decision.csv, unrounded.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1:100)
decision_table(list(base = result), thresholds = 50000, years = 2025:2035)
}
