% Written by r/tools/document.py. Do not edit.
\name{simulation}
\alias{simulation}
\title{A projection that you step through, for management strategy evaluation (MSE)}
\description{All runs are stepped together. If no step changes the management, the result is that of
\samp{project}. Between steps the simulation stands at the very start of \samp{year} and
\samp{season}, and that season's recruits have entered. The year after the last has no recruits.

The arrays that it returns are read-only, and do not change with later steps. It can be copied, and
pickled for the same version of fishcast to resume. Use each simulation from one thread at a time.}
\usage{simulation(assessment, scenario, ...)}
\arguments{
\item{assessment}{The operating model. For an ensemble, make one simulation for each member.}
\item{scenario}{The management proposal and its assumptions.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threads}}{The number of cores to use; by default all. It does not change the result.}
\item{\code{keep}}{Further variables to record, such as "numbers" or "f_multiplier", or "all".}
\item{\code{runs}}{The runs to project, such as 4711 or "1-100"; by default all. Each gives the same values as it does in the full projection.}
}}}
\value{The object has these members:
\describe{
\item{\code{$years}}{The years that are still to be stepped through.}
\item{\code{$year}}{The year in which the next step begins.}
\item{\code{$season}}{The season in which the next step begins, from 1.}
\item{\code{$ssb}}{Each run's latest SSB; its \samp{year} says when that was.}
\item{\code{$numbers}}{Numbers at age now, in thousands.}
\item{\code{$remaining}}{The remaining quota of each limit, not counting a period that is about to open.}
\item{\code{$catch}}{Dead catch by fleet, in t, in each year so far, including one that is under way.}
\item{\code{$step()}}{Advance every run to the end of the year, or by some seasons. Each amount or multiplier is one number, or an array with a value for each run.
\describe{
\item{\code{limits}}{New amounts for the scenario's catch limits, by name. An amount applies to the period that opens during this step, and to no other.}
\item{\code{targets}}{The same, for the scenario's catch targets.}
\item{\code{f_multiplier}}{Scales F during this step: for all fleets or, as a named list, by fleet or group.}
\item{\code{seasons}}{How many seasons to advance; by default the rest of the year.}
}}
\item{\code{$index()}}{Simulate a survey index of the stock as it is now, with lognormal error of mean 1.
\describe{
\item{\code{cv}}{The error's coefficient of variation: one number, or one for each run.}
\item{\code{name}}{The survey's name. Each name has its own errors, and gives the same value if it is asked for twice at one time. Default: \samp{"index"}.}
\item{\code{ages}}{The ages that the survey counts, such as "3+"; by default all.}
\item{\code{selectivity}}{The survey's selectivity, with a value for each of the assessment's ages.}
\item{\code{catchability}}{The factor from the stock to the index: one number, or one for each run. Default: \samp{1.0}.}
\item{\code{units}}{What the survey measures. One of "biomass", "numbers". Default: \samp{"biomass"}.}
}}
\item{\code{$sample_catch()}}{Sample the age composition of the last whole year's catch. The simulation must keep "catch_at_age".
\describe{
\item{\code{size}}{The number of fish in each run's sample.}
\item{\code{fleets}}{The fleets or groups whose catch is sampled; by default all.}
}}
\item{\code{$result()}}{The results so far.}
\item{\code{$copy()}}{Branch the simulation, to try another decision from the same point.}
}}
\examples{
sim <- simulation(example_assessment(), example_scenario(), runs = 1:20)
for (year in 2022:2025) {
  survey <- sim$index(ages = "5+", cv = 0.2)
  sim$step(limits = list("eastern pacific" = pmin(0.03 * survey, 5000)))
}
sim$result()
}
