% Written by r/tools/document.py. Do not edit.
\name{read_flstock}
\alias{read_flstock}
\title{Make an assessment from an FLStock that is in memory}
\description{Its iters become bootstraps. \samp{read_assessment} reads one from a file.}
\usage{read_flstock(stock)}
\arguments{
\item{stock}{The stock, with its estimates in \samp{stock.n} and \samp{harvest}.}}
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
\dontrun{
data(ple4, package = "FLCore")
read_flstock(ple4)
}
}
