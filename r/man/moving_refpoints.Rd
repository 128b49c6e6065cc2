% Written by r/tools/document.py. Do not edit.
\name{moving_refpoints}
\alias{moving_refpoints}
\title{Dynamic reference points, which follow each run's own recruitment}
\description{Dynamic reference points, which follow each run's own recruitment.}
\usage{moving_refpoints(result, assessment, ...)}
\arguments{
\item{result}{What \samp{project}, \samp{open_result} or \samp{open_batch} returns. A batch gives an answer for each scenario.}
\item{assessment}{The assessment that was projected.}
\item{\dots}{Not used.}}
\value{By run and year: \samp{dynamic_unfished}, the SSB had there never been fishing (dynamic B0); \samp{floating_bmsy}, the SSB under FMSY throughout; and \samp{pseudo_constant_bmsy}, the BMSY if that year's stock-recruit parameters held for ever.

\link{fishcast_object} says how to read it.}
\examples{
stock <- example_assessment()
moving_refpoints(project(stock, update(example_scenario(), last_year = 2025), runs = 1:20), stock)
}
