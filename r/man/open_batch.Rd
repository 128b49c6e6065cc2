% Written by r/tools/document.py. Do not edit.
\name{open_batch}
\alias{open_batch}
\title{Open the finished scenarios of a batch as one dataset}
\description{Values are read from disk only when they are used.}
\usage{open_batch(folder, ...)}
\arguments{
\item{folder}{The folder that \samp{batch} or \samp{fishcast batch} wrote.}
\item{\dots}{Options, by name:
\describe{
\item{\code{summaries}}{Whether to open the summaries in place of the runs. A batch that saved only summaries always gives them. Default: \samp{FALSE}.}
}}}
\value{The results along the dimension \samp{scenario}, with a coordinate for each varied key. Where scenarios differ in years, limits or replicates, the gaps are NaN. The attribute \samp{failed} holds, as JSON, the scenarios that were left out and why.

\link{fishcast_object} says how to read it.}
\examples{
folder <- tempfile()
plan <- update(example_scenario(), last_year = 2025, replicates = 1)
results <- batch(example_assessment(), plan, folder)
open_batch(folder, summaries = TRUE)
}
