% Written by r/tools/document.py. Do not edit.
\name{assessment_curve}
\alias{assessment_curve}
\title{The assessment's own stock-recruit curve, which gives mean recruitment}
\description{The assessment's own stock-recruit curve, which gives mean recruitment.}
\usage{assessment_curve(assessment, ...)}
\arguments{
\item{assessment}{An assessment that has a stock-recruit curve.}
\item{\dots}{Not used.}}
\value{The curve of each bootstrap.

The object has these members:
\describe{
\item{\code{$recruits()}}{The recruitment that the curve predicts.
\describe{
\item{\code{ssb}}{Spawning output, in the assessment's units.}
}}
\item{\code{$equilibrium_ssb()}}{The equilibrium SSB, where the replacement line crosses the curve.
\describe{
\item{\code{ssb_per_recruit}}{The SSB that a thousand recruits produce over their lives.}
}}
\item{\code{$varied()}}{A copy with the parameters a and K multiplied.
\describe{
\item{\code{scale}}{The factor on a: one number, or one for each bootstrap. Default: \samp{1.0}.}
\item{\code{stretch}}{The factor on K, likewise. Default: \samp{1.0}.}
}}
}}
\examples{
curve <- assessment_curve(example_assessment())
median(curve$recruits(50000))
}
