% Written by r/tools/document.py. Do not edit.
\name{impact}
\alias{impact}
\title{Each fleet group's share of the impact of fishing on SSB}
\description{A group's gain is the mean rise in SSB when that group alone stops fishing, from the scenario's
first year on. Its share is its gain divided by the sum of all the gains. Groups may nest: those
inside a group divide its share in the same way.

The other fleets keep their F and their limits. Where a rule or a shared limit would hand them the
closed group's fish, they keep the F that they had in each run. With \samp{catch_removed_from} they
keep their catch instead, as in ISC's impact (Wang et al. 2009).}
\usage{impact(assessment, scenario, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{scenario}{The management proposal and its assumptions.}
\item{\dots}{Options, by name:
\describe{
\item{\code{groups}}{The fleets of each group by name, or names of the scenario's groups. By default they are the scenario's groups, or else the single fleets. Fleets in no group make a further one.}
\item{\code{catch_removed_from}}{The year from which a group's catch is removed, while the others' catch is held. It may be an assessed year before the scenario's first, and the result then starts there.}
}}}
\value{\samp{share}, its Monte Carlo standard \samp{error}, and \samp{ssb_gain}, by group and year. The coordinate \samp{within} names the group that holds each one. \samp{$warnings} has one warning a line.

\link{fishcast_object} says how to read it.}
\examples{
plan <- update(example_scenario(), last_year = 2025, replicates = 1)
impact(example_assessment(), plan, groups = list(west = 1:19, east = 20:26))
}
