% Written by r/tools/document.py. Do not edit.
\name{diagnose}
\alias{diagnose}
\title{Diagnose an assessment's recruitment deviations, σR and bias-adjustment ramp}
\description{Years are spawning years, as in Stock Synthesis.}
\usage{diagnose(source, ...)}
\arguments{
\item{source}{The assessment.}
\item{\dots}{Options, by name:
\describe{
\item{\code{bootstrap}}{The number of the bootstrap to diagnose; by default the first.}
}}}
\value{The deviations with their eras, bias adjustment, SSB and recruits by \samp{year}, their statistics and \samp{tuned_sigma_r} by \samp{period}, and the \samp{ramp} that fits best. \samp{tuned_sigma_r} and \samp{ramp} need the deviations' standard errors, and are NaN without them.

\link{fishcast_object} says how to read it.}
\examples{
diagnose(example_assessment(), bootstrap = 1)
}
