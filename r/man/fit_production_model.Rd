% Written by r/tools/document.py. Do not edit.
\name{fit_production_model}
\alias{fit_production_model}
\title{Fit an age-structured production model with recruitment deviations to samples of indices}
\description{It estimates R0, the recruitment deviations and each series' catchability. Catch, selectivity,
biology, steepness and σR stay as they are in the assessment.}
\usage{fit_production_model(assessment, ...)}
\arguments{
\item{assessment}{The stock, with its surveys. Of several bootstraps, the first is used.}
\item{\dots}{Options, by name:
\describe{
\item{\code{indices}}{One row for each observation, with the columns \samp{fleet}, \samp{year}, \samp{index} and \samp{log_se}. Each value of the column \samp{sample} is fitted by itself. A series that is observed several times a year needs \samp{season}. By default they are the indices that the assessment fitted.}
\item{\code{start}}{An earlier fit. The samples that converged in it start from there, and any others from the assessment's estimates.}
\item{\code{threads}}{How many threads to use. The default is all cores. The answer does not depend on it.}
}}}
\value{By sample: \samp{converged}, \samp{r0}, \samp{unfished_ssb}, \samp{objective} and \samp{steps}; \samp{ssb} and \samp{recruits} by year; and \samp{deviation} by year of spawning. \samp{$warnings} has one warning a line.

\link{fishcast_object} says how to read it.}
\examples{
fit_production_model(example_base_case())$ssb
}
