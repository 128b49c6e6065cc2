% Written by r/tools/document.py. Do not edit.
\name{example_base_case}
\alias{example_base_case}
\title{The one fit that the bundled bootstraps were made from, with all its years and its indices}
\description{The one fit that the bundled bootstraps were made from, with all its years and its indices.}
\usage{example_base_case()}
\value{The base case, which a management strategy evaluation can carry on.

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
example_base_case()
}
