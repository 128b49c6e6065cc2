% Written by r/tools/document.py. Do not edit.
\name{plot_deviations}
\alias{plot_deviations}
\title{Plot an assessment's recruitment deviations by era, their errors and the bias ramp}
\description{Plot an assessment's recruitment deviations by era, their errors and the bias ramp.}
\usage{plot_deviations(diagnostics, ...)}
\arguments{
\item{diagnostics}{What \samp{diagnose} returns, or up to eight of those by name.}
\item{\dots}{Options, by name:
\describe{
\item{\code{panels}}{Which to draw: "recruits" and "deviations", with 95\% intervals from the deviations' standard errors; those "errors"; the "ramp" of the bias adjustment; the stock-recruit "curve", before and after that adjustment; and "sigma", the variability of the deviations against σR. Default: \samp{c("recruits", "deviations", "errors", "ramp")}.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_deviations(diagnose(example_assessment(), bootstrap = 1), "deviations")
}
