% Written by r/tools/document.py. Do not edit.
\name{plot_residuals}
\alias{plot_residuals}
\title{Plot each fit's log residuals}
\description{With several bootstraps, their median is drawn.}
\usage{plot_residuals(fits, ...)}
\arguments{
\item{fits}{What \samp{fit} returns.}
\item{\dots}{Options, by name:
\describe{
\item{\code{against}}{Which of "year", "ssb" and "fitted" (recruits) to draw them against, each in a panel. Default: \samp{c("year", "ssb")}.}
\item{\code{separate}}{Whether each model has panels of its own, with a bold line at its mean residual. Default: \samp{FALSE}.}
\item{\code{rescaled}}{Whether to take them from the curve whose R0 has been rescaled to mean recruitment R̄. They are then log(R/R̄) + σR²/2, as in Figure 2 of Akita 2016, and need not average zero. Default: \samp{FALSE}.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_residuals(fit(example_assessment(), "beverton-holt", fit_to = "medians"), "year")
}
