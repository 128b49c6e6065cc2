% Written by r/tools/document.py. Do not edit.
\name{mse_simulate}
\alias{mse_simulate}
\title{Run one management procedure in closed loop}
\description{Run one management procedure in closed loop.}
\usage{mse_simulate(assessment, scenario, procedure, ...)}
\arguments{
\item{assessment}{The operating model's stock.}
\item{scenario}{Its recruitment and fishing, and the limits or targets that the procedure sets.}
\item{procedure}{A \samp{ModelBased}, \samp{IndexTarget}, \samp{IndexSlope} or \samp{Procedure}, or a function of \samp{Data}.}
\item{\dots}{Options, by name:
\describe{
\item{\code{monitoring}}{Which data are collected, and with what errors. By default the assessment's surveys go on as they were, and the catch is known exactly. The manual's page on MSE lists the keys.}
\item{\code{threads}}{The number of cores to use; by default all. It does not change the result.}
\item{\code{keep}}{Further variables to record, such as "numbers", or "all".}
\item{\code{runs}}{The runs to simulate, such as 47 or "1-100"; by default all. Each gives the same values as it does among the others.}
}}}
\value{What \samp{project} returns, and by run and year the \samp{tac}, its \samp{tac_change} at each decision, the procedure's \samp{estimated_ssb}, and \samp{fit_failed}.

\link{fishcast_object} says how to read it.}
\examples{
plan <- update(example_mse_scenario(), last_year = 2026, replicates = 4)
result <- mse_simulate(example_base_case(), plan, index_slope(31, max_increase = 0.1))
result$tac
}
