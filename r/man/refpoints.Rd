% Written by r/tools/document.py. Do not edit.
\name{refpoints}
\alias{refpoints}
\title{MSY and other reference points, for each bootstrap}
\description{A reference point that does not exist is NaN, with a warning.}
\usage{refpoints(assessment, ...)}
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
\item{\code{spr}}{The spawning potential ratios at which to find F; 0.3 is 30\%. Default: \samp{c(0.2, 0.3, 0.4)}.}
\item{\code{blim}}{Blim, as a fraction of BMSY. Default: \samp{0.3}.}
\item{\code{btrigger}}{Btrigger, as a fraction of BMSY. Default: \samp{0.75}.}
\item{\code{ftarget}}{The target F, as a fraction of FMSY. Default: \samp{0.85}.}
\item{\code{depletion}}{Biomass targets or limits at which to find F, as shares of \samp{ssb0}; 0.4 gives "ssb40".}
\item{\code{landings}}{Whether the yield is the retained catch, and not all dead catch. Default: \samp{FALSE}.}
}}}
\value{By bootstrap: \samp{ssb0}, \samp{msy}, \samp{ssb_msy}, \samp{blim}, \samp{btrigger}; the kinds of unfished SSB (\samp{virgin}, \samp{equilibrium_unfished}, \samp{benchmark_unfished}); and figures of the assessed history, such as \samp{ssb_median}. By bootstrap and \samp{point} (such as "current", "msy", "spr30" or "f0.1"): \samp{f_multiplier}, \samp{mean_f}, \samp{spr}, \samp{yield_per_recruit}, and the equilibrium \samp{recruits}, \samp{ssb} and \samp{catch}. The attribute \samp{ssb0_kind} says which kind \samp{ssb0} is. \samp{warnings} and \samp{notes} have one a line.

\link{fishcast_object} says how to read it.}
\examples{
points <- refpoints(example_assessment(), years = 2002:2004, spr = 0.3)
median(points$ssb_msy)
}
