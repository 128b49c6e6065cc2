% Written by r/tools/document.py. Do not edit.
\name{batch}
\alias{batch}
\title{Project many scenarios, and save them in a folder}
\description{Each scenario is crossed with the values in \samp{grid} and with the rows of each \samp{table}. What
the folder already holds is not computed again. A scenario that fails is left out, with a warning.}
\usage{batch(assessment, scenarios, folder, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{scenarios}{The scenarios, or their files.}
\item{folder}{Where to save the results.}
\item{\dots}{Options, by name:
\describe{
\item{\code{grid}}{The values to try for each key, such as \samp{list("limits.tonnes" = c("x0.8", "x1"))}. A value that begins with x multiplies the scenario's own.}
\item{\code{table}}{Tables of variations, with a column for each key and a row for each variation.}
\item{\code{keep}}{Further variables to save, such as "numbers".}
\item{\code{summaries_only}}{Whether to save the summaries alone, without the runs. Default: \samp{FALSE}.}
\item{\code{thresholds}}{The levels of SSB in the summaries, as in \samp{summary}.}
\item{\code{years}}{The period of the summaries, as in \samp{summary}.}
\item{\code{kobe}}{Whether the summaries hold status against MSY. Default: \samp{FALSE}.}
\item{\code{threads}}{The number of cores to use; by default all. It does not change the result.}
\item{\code{scheduler}}{A Dask scheduler's address, or a client, whose workers do the computing.}
\item{\code{progress}}{Called as \samp{progress(done, total)} whenever a piece of work ends.}
}}}
\value{The results along the dimension \samp{scenario}, as \samp{open_batch} returns them.

\link{fishcast_object} says how to read it.}
\examples{
plan <- update(example_scenario(), last_year = 2025, replicates = 1)
results <- batch(example_assessment(), plan, tempfile(), grid = list(limits.tonnes = c("x0.8", "x1")))
decision_table(results, thresholds = "20\% unfished")
}
