% Written by r/tools/document.py. Do not edit.
\name{kobe}
\alias{kobe}
\title{Stock status against MSY, and the probability of each quadrant of the Kobe plot}
\description{Green is neither overfished nor overfishing, yellow only overfished, orange only overfishing, and
red both. Each year is judged on its own biology and stock-recruit curve. F ÷ FMSY is that of the F
that was applied in the run, after limits and rules.}
\usage{kobe(result, assessment, ...)}
\arguments{
\item{result}{What \samp{project}, \samp{open_result} or \samp{open_batch} returns. A batch gives an answer for each scenario.}
\item{assessment}{The assessment that was projected.}
\item{\dots}{Not used.}}
\value{\samp{ssb_ratio} (SSB ÷ BMSY) and \samp{f_ratio} (F ÷ FMSY) by run and year. \samp{probability} and its Monte Carlo standard \samp{error} by quadrant and year.

\link{fishcast_object} says how to read it.}
\examples{
stock <- example_assessment()
kobe(project(stock, update(example_scenario(), last_year = 2025), runs = 1:20), stock)
}
