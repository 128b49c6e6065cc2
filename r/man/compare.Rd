% Written by r/tools/document.py. Do not edit.
\name{compare}
\alias{compare}
\title{Compare a scenario, or a result, with another projection}
\description{The scenario is projected on the other's own recruits, and compared run by run. Where runs cannot be
paired, quantiles are compared, allowing for their Monte Carlo error. A deterministic projection,
such as an SS3 forecast, is then compared with the mean of the other's runs.}
\usage{compare(scenario, other, ...)}
\arguments{
\item{scenario}{A scenario, its .toml file or an AGEPRO input. Or a result or forecast, as for \samp{other}, which is not projected again.}
\item{other}{A result or its file, a result that ssfuture saved, an SS3 report with a forecast, or AGEPRO's .out or .xx3 file.}
\item{\dots}{Options, by name:
\describe{
\item{\code{assessment}}{The stock to project; by default the one that the scenario names.}
\item{\code{tolerance}}{The largest relative difference that counts as agreement. By default it is 0.01 for SSB, and 0.02 for a fleet's annual catch above 10 t.}
\item{\code{catch_tolerance}}{The same for catch alone.}
\item{\code{paired}}{With FALSE, the scenario draws its own recruits, so that its recruitment is tested too. Default: \samp{TRUE}.}
\item{\code{threads}}{The number of cores to use; by default all.}
}}}
\value{Whether the two \samp{agree}, the largest relative differences \samp{ssb} and \samp{catch}, where those are, and their likely \samp{causes}.

The object has these members:
\describe{
\item{\code{$names}}{What the two sides are called.}
\item{\code{$ours, other}}{The runs of each side, in the years that were compared. For AGEPRO's report, they are runs with its percentiles, and all fleets count as one.}
\item{\code{$paired}}{Whether they were compared run by run. Otherwise their quantiles or means were.}
\item{\code{$differences}}{For "ssb" and "catch": the \samp{largest} difference, the two values, and \samp{where} it is.}
\item{\code{$causes}}{The likely causes, if the two disagree.}
\item{\code{$notes}}{What else bears on the verdict.}
\item{\code{$warnings}}{Those of the projection.}
\item{\code{$agree}}{Whether SSB and catch are both within their tolerances.}
\item{\code{$ssb}}{The largest relative difference in SSB.}
\item{\code{$catch}}{That in a fleet's annual catch above 10 t; None if a side has no catches.}
\item{\code{$method}}{What was compared, in a sentence.}
\item{\code{$to_dict()}}{The findings as plain values, as \samp{fishcast compare --json} prints them.}
}}
\examples{
stock <- example_assessment()
plan <- update(example_scenario(), last_year = 2025, replicates = 1)
compare(plan, project(stock, plan), assessment = stock)$agree
}
