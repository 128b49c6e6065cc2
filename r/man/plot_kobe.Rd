% Written by r/tools/document.py. Do not edit.
\name{plot_kobe}
\alias{plot_kobe}
\title{Draw a Kobe plot: SSB and F against their levels at MSY}
\description{Draw a Kobe plot: SSB and F against their levels at MSY.}
\usage{plot_kobe(results, ...)}
\arguments{
\item{results}{A result, a batch, a result file or a batch folder. Give several as a list, or by name.}
\item{\dots}{Options, by name:
\describe{
\item{\code{assessment}}{The assessment that was projected. Only a batch run with \samp{kobe=TRUE} can do without it.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
stock <- example_assessment()
plot_kobe(project(stock, update(example_scenario(), last_year = 2025), runs = 1:20), stock)
}
