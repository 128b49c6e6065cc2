% Written by r/tools/document.py. Do not edit.
\name{check}
\alias{check}
\title{Check that fishcast reproduces an assessment's own numbers, SSB and catch}
\description{The assessment is replayed from its own recruits, with each year's own F and biology.}
\usage{check(assessment, ...)}
\arguments{
\item{assessment}{The assessment to replay.}
\item{\dots}{Not used.}}
\value{The relative differences from the assessment's figures, the largest over its bootstraps: \samp{numbers(year, age)}, \samp{ssb(year)} and \samp{catch(year, fleet)}. They are NaN where there is nothing to compare. The attribute \samp{reproduced} is 1 if all are within the attribute \samp{tolerance}.

\link{fishcast_object} says how to read it.}
\examples{
check(example_assessment())
}
