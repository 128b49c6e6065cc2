% Written by r/tools/document.py. Do not edit.
\name{msy_scenario}
\alias{msy_scenario}
\title{The assumptions of ICES's EqSim, as a scenario for \samp{stochastic_msy}}
\description{It lasts 200 years. Each run fits \samp{curves} to a resample of the past, and keeps the best.}
\usage{msy_scenario(assessment, ...)}
\arguments{
\item{assessment}{The stock.}
\item{\dots}{Options, by name:
\describe{
\item{\code{curves}}{The stock-recruit curves. "two-line:106000" fixes the breakpoint at that SSB. "assessment", on its own, takes the assessment's curve and fits none. Default: \samp{c("ricker", "two-line", "beverton-holt")}.}
\item{\code{recruitment_years}}{The years of entry to fit the curves to; by default all.}
\item{\code{recruitment_autocorrelation}}{The autocorrelation of the recruitment deviations. Default: \samp{"fit"}.}
\item{\code{years}}{The years of biology and selectivity; by default the five before the last assessed year.}
\item{\code{selectivity_years}}{Other years for selectivity and discards.}
\item{\code{constant}}{Which of "biology" and "selectivity" to hold at its mean, instead of resampling its years.}
\item{\code{f_cv}}{EqSim's Fcv: the standard deviation of each year's new error in log F. Default: \samp{0}.}
\item{\code{f_autocorrelation}}{EqSim's Fphi: the autocorrelation of that error. Default: \samp{0}.}
\item{\code{f_ages}}{The ages of mean F; by default an FLStock's own, or else all.}
\item{\code{runs}}{The least number of runs. Every bootstrap has the same number. Default: \samp{1000}.}
\item{\code{seed}}{Another seed gives other random numbers. Default: \samp{0}.}
}}}
\value{One that you may change with \samp{replace}.}
\examples{
msy_scenario(example_assessment(), curves = c("ricker", "two-line"), f_cv = 0.2)
}
