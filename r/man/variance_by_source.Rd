% Written by r/tools/document.py. Do not edit.
\name{variance_by_source}
\alias{variance_by_source}
\title{Split the variance of SSB among the sources of uncertainty, in each year}
\description{The sources are those of the scenario, in this order: an ensemble's choice of model, the assessment,
recruitment's model, its regimes, recruitment from year to year, each quantity of
`\samp{variation}`, observation error and implementation error. What two sources cause only together
counts for the later one. The scenario is projected about once for each source.}
\usage{variance_by_source(assessment, scenario, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{scenario}{The management proposal and its assumptions.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threads}}{The number of cores to use; by default all. It does not change the result.}
}}}
\value{\samp{share}, its Monte Carlo standard \samp{error}, and \samp{variance}, by source and year. A year's shares add up to 1, or are NaN if SSB does not vary. Its variances add up to that of the projection. \samp{$warnings} has one warning a line.

\link{fishcast_object} says how to read it.}
\examples{
plan <- update(example_scenario(), last_year = 2027, replicates = 1)
variance_by_source(example_assessment(), plan)
}
