% Written by r/tools/document.py. Do not edit.
\name{yield_curve}
\alias{yield_curve}
\title{Equilibrium yield, SSB and per-recruit figures over a range of F}
\description{Equilibrium yield, SSB and per-recruit figures over a range of F.}
\usage{yield_curve(assessment, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{\dots}{Options, by name:
\describe{
\item{\code{scenario}}{The scenario whose last year gives the F, biology and recruitment. Without one, they are those of the last assessed year. The arguments below can replace each of them.}
\item{\code{years}}{The assessed years, such as "2002-2004", whose mean F at age is the reference F.}
\item{\code{mean}}{The kind of mean over \samp{years}. One of "geometric", "arithmetic". Default: \samp{"geometric"}.}
\item{\code{biology_years}}{The assessed years over which biology is averaged.}
\item{\code{average}}{The kind of average over \samp{biology_years}. One of "mean", "median". Default: \samp{"mean"}.}
\item{\code{recruitment}}{The stock-recruit curve: a fitted one, or the keys of a `\samp{recruitment}` table.}
\item{\code{ssb_per_recruit}}{The curve's unfished SSB per recruit, φ0. With "biology" it is that of the chosen biology, and R0 and steepness stay as they are. One of "assessment", "biology". Default: \samp{"assessment"}.}
\item{\code{benchmark}}{Whether to take biology, selectivity, relative F and the curve from the assessment's own definition of its reference points, in place of \samp{scenario} and the arguments above. Default: \samp{FALSE}.}
\item{\code{f_ages}}{The ages that \samp{mean_f} averages over; by default the scenario's, or all.}
\item{\code{multipliers}}{The multiples of the reference F. By default there are 101, from no fishing to an SPR of 5\%, or to 1.2 if that is further.}
\item{\code{landings}}{Whether the yield is the retained catch, and not all dead catch. Default: \samp{FALSE}.}
}}}
\value{\samp{mean_f}, \samp{spr}, \samp{yield_per_recruit}, and the equilibrium \samp{recruits}, \samp{ssb} and \samp{catch}, by bootstrap and \samp{f_multiplier}. The attribute \samp{warnings} has one a line.

\link{fishcast_object} says how to read it.}
\examples{
yield_curve(example_assessment(), years = 2022, multipliers = seq(0, 2, 0.5))
}
