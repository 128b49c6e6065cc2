% Written by r/tools/document.py. Do not edit.
\name{model_based}
\alias{model_based}
\title{A procedure that fits the age-structured production model, and applies a `\samp{rule}` to it}
\description{The rule sees the estimated SSB and numbers at age, and reference points that rest on the estimated
R0. Where a fit fails, the last advice stays in force until the next decision.}
\usage{model_based(rule, ...)}
\arguments{
\item{rule}{The keys of a scenario's `\samp{rule}\samp{. Its }from\samp{, }period\samp{ and }lag` are the timetable.}
\item{\dots}{Options, by name:
\describe{
\item{\code{name}}{Labels it in results. Default: \samp{"model-based"}.}
\item{\code{mortality_factor}}{The estimator's M, as a multiple of the assessment's. Default: \samp{1.0}.}
\item{\code{steepness}}{The estimator's steepness; by default the assessment's.}
\item{\code{selectivity}}{The estimator's selectivity for some fleets or surveys, with a value for each age.}
\item{\code{assessment}}{The one model that the estimator assumes, whichever is true. By default each run's estimator assumes the fixed values of that run's own bootstrap.}
}}}
\value{The object has these members:
\describe{
\item{\code{$description}}{What it does, for a report.}
}}
\examples{
model_based(list(spr = 0.3, period = 3), mortality_factor = 1.1)
}
