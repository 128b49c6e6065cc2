% Written by r/tools/document.py. Do not edit.
\name{stochastic_msy}
\alias{stochastic_msy}
\title{Find FMSY, its range and Fp.05 under uncertainty, as ICES's EqSim does}
\description{The scenario is projected at each mean F of a grid. The last 50 years of all its runs are the long
term. A reference point beyond the grid is NaN, with a warning.}
\usage{stochastic_msy(assessment, ...)}
\arguments{
\item{assessment}{The stock.}
\item{\dots}{Options, by name:
\describe{
\item{\code{scenario}}{The recruitment, biology, pattern of F and variation, for 100 years or more. By default, what \samp{msy_scenario} gives.}
\item{\code{blim}}{Gives Fp.05, and the risk of SSB below this at each F.}
\item{\code{bpa}}{Gives the risk of SSB below this too.}
\item{\code{btrigger}}{Applies ICES's advice rule: below this SSB, F is multiplied by SSB ÷ \samp{btrigger}.}
\item{\code{ssb_cv}}{The standard deviation of the log error in the SSB that the advice rule sees. Default: \samp{0}.}
\item{\code{f}}{The grid of mean F. By default it runs from 0 until the stock collapses, or to 2, and is finer around the answers.}
\item{\code{maximise}}{The yield: "median-landings", "median-catch", "mean-landings", or frasyr's "mean-catch". Default: \samp{"median-landings"}.}
\item{\code{threads}}{The number of cores to use; by default all. It does not change the answer.}
}}}
\value{\samp{fmsy}, \samp{fmsy_lower}, \samp{fmsy_upper}, \samp{fp05}, \samp{fp50}, \samp{msy} and \samp{ssb_msy}; and by \samp{f}, \samp{long_term_yield}, \samp{risk_blim} and \samp{risk_bpa}. Each has its Monte Carlo standard error, as \samp{fmsy_error} and so on. \samp{landings}, \samp{catch}, \samp{ssb} and \samp{recruits} are by \samp{f} and \samp{quantile}, and their means are \samp{mean_landings} and so on.

\link{fishcast_object} says how to read it.}
\examples{
stock <- example_assessment()
assumed <- update(msy_scenario(stock, curves = "assessment", runs = 300), last_year = 2121)
stochastic_msy(stock, assumed, f = seq(0.06, 0.27, 0.03))$fmsy
}
