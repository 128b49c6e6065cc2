% Written by r/tools/document.py. Do not edit.
\name{plot_fit}
\alias{plot_fit}
\title{Plot recruits against SSB, with each fitted curve, best first}
\description{Bands hold 90\% of the bootstraps. A regime shift has a curve for each regime. Markers show each
year's fitted recruits for a model that changes over time.}
\usage{plot_fit(fits, ...)}
\arguments{
\item{fits}{What \samp{fit} returns.}
\item{\dots}{Options, by name:
\describe{
\item{\code{against}}{The horizontal axis. By year, the lines are each model's fitted recruits. One of "ssb", "year". Default: \samp{"ssb"}.}
\item{\code{separate}}{Whether each model has a panel of its own. A fit to the medians then has a band too, from the fits to each bootstrap. Default: \samp{FALSE}.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_fit(fit(example_assessment(), "beverton-holt", fit_to = "medians"))
}
