% Written by r/tools/document.py. Do not edit.
\name{solve.fishcast_stock}
\alias{solve.fishcast_stock}
\title{Find the largest multiplier on F, catch limits or a control rule that meets a goal for SSB}
\description{The goal is that SSB is at or above a threshold with some probability. The multiplier is found to
four figures. All trials use common random numbers, and the threshold stays that of the scenario as
it was given. A quantity that a target or a rule overrides is refused.}
\usage{\method{solve}{fishcast_stock}(a, b, ...)}
\arguments{
\item{a}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{b}{The management proposal and its assumptions.}
\item{\dots}{Options, by name:
\describe{
\item{\code{above}}{The threshold: an SSB such as 50000, or text such as "20\% unfished", "median" or "bmsy".}
\item{\code{years}}{The years in which the goal applies, such as "2030-2034"; by default the last.}
\item{\code{when}}{With "always", a run counts if it is above the threshold in all of \samp{years}. With "ever", once is enough. With "each", every year taken alone must reach \samp{probability}. One of "always", "ever", "each". Default: \samp{"always"}.}
\item{\code{probability}}{The probability that the goal requires. Default: \samp{0.6}.}
\item{\code{scale}}{What the multiplier scales. By default it is F, unless \samp{limits} are named. One of "f", "limits", "rule".}
\item{\code{fleets}}{The fleets or groups whose F is scaled; by default all.}
\item{\code{limits}}{The names of the limits to scale. With \samp{scale="limits"}, the default is all of them.}
\item{\code{from_year}}{The first year that is scaled; by default the first that is not assessed. Limits are scaled in the quota periods that open from then on, and a rule from its first decision.}
\item{\code{highest}}{The largest multiplier to try. Default: \samp{10.0}.}
\item{\code{threads}}{The number of cores to use; by default all. It does not change the result.}
}}}
\value{The \samp{multiplier}, its \samp{probability}, the scaled \samp{scenario} and a \samp{message} in words. Where no multiplier meets the goal, \samp{multiplier} and \samp{scenario} are NULL.

The object has these members:
\describe{
\item{\code{$multiplier}}{The largest multiplier that meets the goal, or NULL if none does.}
\item{\code{$probability}}{The goal's probability at that multiplier, or else the best that any trial gave.}
\item{\code{$error}}{The Monte Carlo standard error of that probability.}
\item{\code{$message}}{The answer in words.}
\item{\code{$scenario}}{The scenario with the multiplier applied, or NULL if there is no multiplier.}
\item{\code{$trials}}{The probability at each multiplier that was tried.}
\item{\code{$warnings}}{The warnings about the assessment, the scenario, the search and the solved scenario.}
}}
\examples{
plan <- update(example_scenario(), last_year = 2030, replicates = 1)
solution <- solve(example_assessment(), plan, above = 100000, scale = "limits")
solution$multiplier
}
