% Written by r/tools/document.py. Do not edit.
\name{assessment}
\alias{assessment}
\title{Make an assessment from arrays by year and age, such as those of a VPA}
\description{Make an assessment from arrays by year and age, such as those of a VPA.}
\usage{assessment(variables, ...)}
\arguments{
\item{variables}{A named list of \samp{numbers}, \samp{f}, \samp{natural_mortality}, \samp{weight}, \samp{maturity}, and any other variable that the manual's page on assessments lists. Each is one number, or an array whose dimensions are named, as in \samp{dimnames = list(year = 2023:2024, age = 1:4)}.}
\item{\dots}{Options, by name:
\describe{
\item{\code{settings}}{A named list of settings, such as \samp{spawning_time} and \samp{recruitment_lag}.}
}}}
\value{The assessment.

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
by_age <- function(...) array(c(...), 4, list(age = 1:4))
by_year <- function(...) matrix(c(...), 2, byrow = TRUE, dimnames = list(year = 2023:2024, age = 1:4))
assessment(list(
  numbers = by_year(900, 500, 280, 300, 750, 667, 303, 318),
  f = by_year(0.1, 0.3, 0.4, 0.4, 0.1, 0.2, 0.3, 0.3),
  natural_mortality = 0.2,
  weight = by_age(0.2, 0.6, 1.1, 1.8),
  maturity = by_age(0, 0.4, 0.9, 1)
))
}
