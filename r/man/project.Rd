% Written by r/tools/document.py. Do not edit.
\name{project}
\alias{project}
\title{Project every bootstrap of an assessment under a scenario}
\description{A run is one replicate of one bootstrap.}
\usage{project(assessment, scenario, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{scenario}{The management proposal and its assumptions.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threads}}{The number of cores to use; by default all. It does not change the result.}
\item{\code{keep}}{Further variables to record, such as "numbers" or "f_multiplier", or "all".}
\item{\code{runs}}{The runs to project, such as 4711 or "1-100"; by default all. Each gives the same values as it does in the full projection.}
}}}
\value{By run and year: \samp{ssb}, \samp{biomass}, \samp{recruits}, each fleet's \samp{catch}, and each limit's \samp{limit_catch}, \samp{limit_available} and \samp{limit_binds}. The stock, the scenario and \samp{keep} may add more. Each variable states its units, and the attributes record how the result was made.

\link{fishcast_object} says how to read it.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1:100, keep = "numbers")
result
head(as.data.frame(result, "ssb"))
apply(result$catch[, "2030", ], "fleet", median)
}
