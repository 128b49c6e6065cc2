% Written by r/tools/document.py. Do not edit.
\name{us_advice}
\alias{us_advice}
\title{The tables of US catch advice: OFL and ABC, P* catches, rebuilding, and a decision table}
\description{The scenario's \samp{advice} table says which to work out, and from which year.}
\usage{us_advice(assessment, scenario, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{scenario}{The projection's assumptions. Its management holds until the advice begins.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threads}}{The number of cores to use; by default all. It does not change the result.}
}}}
\value{\samp{years} has the scenario's median \samp{catch}, \samp{ssb} and \samp{spr} by year, with any \samp{ofl} and \samp{abc}. \samp{p_star} has the \samp{catch} at each probability of overfishing. \samp{rebuilding} has a row for each way of fishing, and \samp{tmin}, \samp{generation_time} and \samp{tmax} in its \samp{attrs}. \samp{decision} has the \samp{ssb} and \samp{depletion} of each catch \samp{stream}, \samp{state} of nature and \samp{year}, and the share of runs that fall \samp{short} of the catch. Each table's \samp{attrs} has its \samp{notes} and the \samp{warnings}.}
\examples{
wanted <- list(p_star = c(0.25, 0.45), catches = list(low = 10000, high = 30000))
plan <- update(example_scenario(), last_year = 2026, replicates = 1, advice = wanted)
us_advice(example_assessment(), plan)$p_star
}
