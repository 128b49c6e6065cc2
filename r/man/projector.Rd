% Written by r/tools/document.py. Do not edit.
\name{projector}
\alias{projector}
\title{Projects one assessment under scenario after scenario, for searches and grids of your own}
\description{Each result has the values and the warnings that \samp{project} gives, whatever differs between the
scenarios. It comes sooner, because a projection takes over all the set-up that its scenario shares
with the last, and records only the variables that you ask for.

A projector works on its own copy of the assessment, so later edits to \samp{assessment.data} do not
reach it. Several threads may use it at once.}
\usage{projector(assessment, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threads}}{The number of cores to use; by default all. It does not change the results.}
}}}
\value{The object has these members:
\describe{
\item{\code{$project()}}{Project every bootstrap under a scenario.
\describe{
\item{\code{scenario}}{The management proposal and its assumptions.}
\item{\code{keep}}{Further variables to record, such as "numbers" or "f_multiplier", or "all".}
\item{\code{only}}{The variables to record in place of the usual ones, such as "catch". The result always has \samp{ssb}.}
\item{\code{runs}}{The runs to project, such as 4711 or "1-100"; by default all.}
}}
}}
\examples{
search <- projector(example_assessment())
for (year in c(2025, 2030)) {
  result <- search$project(update(example_scenario(), last_year = year), only = "ssb", runs = 1:20)
  print(median(result$ssb[, as.character(year)]))
}
}
