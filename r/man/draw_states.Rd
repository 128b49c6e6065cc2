% Written by r/tools/document.py. Do not edit.
\name{draw_states}
\alias{draw_states}
\title{Make bootstraps from one estimate, by drawing the state that projections start from}
\description{The draws are lognormal, with the estimate as their median. Earlier years keep their recruits, SSB,
catch and F, but have no numbers at age.}
\usage{draw_states(assessment, draws, ...)}
\arguments{
\item{assessment}{A single estimate. Unless \samp{cv} is given, its dataset must have had a \samp{state_covariance}.}
\item{draws}{How many bootstraps to make. Each is the same however many there are.}
\item{\dots}{Options, by name:
\describe{
\item{\code{cv}}{The CV of one factor on the numbers at all ages, and so of SSB. It is used in place of any covariance.}
\item{\code{seed}}{Another seed gives other draws. Default: \samp{0}.}
}}}
\value{The draws.

The object has these members:
\describe{
\item{\code{$bootstraps}}{The bootstraps' numbers.}
\item{\code{$bootstraps_from}}{Their origin: "single", "bootstraps", "hessian", "mcmc", "covariance" or "cv". One random draw by itself is a "draw".}
\item{\code{$years}}{The years of the history and the forecast.}
\item{\code{$last_year}}{The last assessed year.}
\item{\code{$year_length}}{The length of the model's year in real years: 0.25 if it counts quarters as years.}
\item{\code{$ages}}{The ages; the last is the plus group.}
\item{\code{$fleets}}{Each fishing fleet's name, by its number.}
}}
\examples{
at_age <- function(...) array(c(...), c(1, 3), list(year = 2024, age = 1:3))
fit <- assessment(list(
  numbers = at_age(900, 500, 280), f = at_age(0.1, 0.3, 0.4), natural_mortality = 0.2,
  weight = at_age(0.2, 0.6, 1.1), maturity = at_age(0, 0.4, 1)
))
draw_states(fit, 100, cv = 0.2)
}
