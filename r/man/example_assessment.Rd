% Written by r/tools/document.py. Do not edit.
\name{example_assessment}
\alias{example_assessment}
\title{The bundled assessment of Pacific bluefin tuna}
\description{The bundled assessment of Pacific bluefin tuna.}
\usage{example_assessment()}
\value{Its 300 bootstraps, with F for 2002-2004 and 2022.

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
example_assessment()
}
