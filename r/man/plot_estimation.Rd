% Written by r/tools/document.py. Do not edit.
\name{plot_estimation}
\alias{plot_estimation}
\title{Plot a management procedure's estimates of SSB beside the truth, and their relative error}
\description{Plot a management procedure's estimates of SSB beside the truth, and their relative error.}
\usage{plot_estimation(results, ...)}
\arguments{
\item{results}{What \samp{mse.simulate} or \samp{mse.evaluate} returns, or its file or folder. Give several as a list, or by name.}
\item{\dots}{Not used.}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plan <- update(example_mse_scenario(), last_year = 2026, targets = NULL)
rule <- model_based(list(spr = 0.3, period = 3))
plot_estimation(mse_simulate(example_base_case(), plan, rule, runs = 1:2))
}
