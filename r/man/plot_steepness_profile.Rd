% Written by r/tools/document.py. Do not edit.
\name{plot_steepness_profile}
\alias{plot_steepness_profile}
\title{Plot the likelihood profile of steepness, and R0 at each steepness}
\description{Plot the likelihood profile of steepness, and R0 at each steepness.}
\usage{plot_steepness_profile(fits, ...)}
\arguments{
\item{fits}{What \samp{fit} returns for two or more fixed values of \samp{steepness}.}
\item{\dots}{Not used.}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
fits <- fit(example_assessment(), "beverton-holt", steepness = c(0.8, 0.9, 1), fit_to = "medians")
plot_steepness_profile(fits)
}
