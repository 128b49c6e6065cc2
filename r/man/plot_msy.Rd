% Written by r/tools/document.py. Do not edit.
\name{plot_msy}
\alias{plot_msy}
\title{Plot long-term yield, SSB, recruits and risk against F, with FMSY, its range and Fp.05}
\description{Plot long-term yield, SSB, recruits and risk against F, with FMSY, its range and Fp.05.}
\usage{plot_msy(found)}
\arguments{
\item{found}{What \samp{stochastic_msy} returns.}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
stock <- example_assessment()
assumed <- update(msy_scenario(stock, curves = "assessment", runs = 300), last_year = 2121)
plot_msy(stochastic_msy(stock, assumed, f = seq(0.06, 0.27, 0.03)))
}
