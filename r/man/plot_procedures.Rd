% Written by r/tools/document.py. Do not edit.
\name{plot_procedures}
\alias{plot_procedures}
\title{Plot the trade-offs of management procedures: safety, status and stability against catch}
\description{Plot the trade-offs of management procedures: safety, status and stability against catch.}
\usage{plot_procedures(results, ...)}
\arguments{
\item{results}{What \samp{mse.simulate} or \samp{mse.evaluate} returns, or its file or folder. Give several as a list, or by name.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threshold}}{The SSB that safety is judged by, such as 50000; by default the first threshold of the results' summaries, usually "20\% unfished".}
\item{\code{years}}{The period of the measures; by default all years.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plan <- update(example_mse_scenario(), last_year = 2026, replicates = 4)
procedures <- list(slow = index_slope(31, gain = 0.2), fast = index_slope(31, gain = 0.5))
plot_procedures(mse_evaluate(example_base_case(), plan, procedures, tempfile()))
}
