% Written by r/tools/document.py. Do not edit.
\name{plot_yield}
\alias{plot_yield}
\title{Plot equilibrium yield, SSB, yield per recruit and SPR against F}
\description{Plot equilibrium yield, SSB, yield per recruit and SPR against F.}
\usage{plot_yield(curves, ...)}
\arguments{
\item{curves}{What \samp{yield_curve} returns, or several of those by name.}
\item{\dots}{Not used.}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_yield(yield_curve(example_assessment(), years = 2022, multipliers = seq(0, 2, 0.2)))
}
