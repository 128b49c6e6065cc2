% Written by r/tools/document.py. Do not edit.
\name{mse_evaluate}
\alias{mse_evaluate}
\title{Run every procedure on every operating model, and save the results as a batch}
\description{The operating models are the scenarios, crossed with \samp{grid} and \samp{table}. What the folder
already holds is not computed again. A pair that fails is left out, with a warning.}
\usage{mse_evaluate(assessment, scenarios, procedures, folder, ...)}
\arguments{
\item{assessment}{The stock. The models of an ensemble make one weighted sample of runs.}
\item{scenarios}{The scenarios, or their files.}
\item{procedures}{The management procedures. A named list gives them names.}
\item{folder}{Where to save the results.}
\item{\dots}{Options, by name:
\describe{
\item{\code{monitoring}}{Which data are collected, and with what errors, as in \samp{simulate}.}
\item{\code{grid}}{The values to try for each of the scenario's keys, as in \samp{batch}.}
\item{\code{table}}{Tables of variations, with a column for each key and a row for each operating model.}
\item{\code{keep}}{Further variables to save, such as "numbers".}
\item{\code{summaries_only}}{Whether to save the summaries alone, without the runs. Default: \samp{FALSE}.}
\item{\code{thresholds}}{The levels of SSB in the summaries, as in \samp{summary}.}
\item{\code{years}}{The period of the summaries, as in \samp{summary}.}
\item{\code{kobe}}{Whether the summaries hold status against MSY. Default: \samp{FALSE}.}
\item{\code{threads}}{The number of cores to use; by default all. It does not change the result.}
\item{\code{scheduler}}{A Dask scheduler's address, or a client, whose workers do the computing.}
\item{\code{progress}}{Called as \samp{progress(done, total)} whenever a pair is finished.}
}}}
\value{The results along \samp{scenario}, as \samp{open_batch} returns them. Each has the coordinate \samp{procedure}, and \samp{operating_model} if there are several.

\link{fishcast_object} says how to read it.}
\examples{
plan <- update(example_mse_scenario(), last_year = 2026, replicates = 4)
procedures <- list(slow = index_slope(31, gain = 0.2), fast = index_slope(31, gain = 0.5))
decision_table(mse_evaluate(example_base_case(), plan, procedures, tempfile()))
}
