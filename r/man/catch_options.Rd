% Written by r/tools/document.py. Do not edit.
\name{catch_options}
\alias{catch_options}
\title{The table of catch options for the advice year, as ICES gives it}
\description{The scenario sets the recruitment, the biology and the pattern of F. Its \samp{options} table holds
the reference points, the intermediate year's fishing, and any rows of your own.}
\usage{catch_options(assessment, scenario, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{scenario}{The forecast's assumptions. Its limits and targets hold until the advice year.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threads}}{The number of cores to use; by default all.}
}}}
\value{A row for each \samp{option}, with medians over the runs: the advice \samp{year}'s \samp{catch}, \samp{landings}, \samp{discards}, \samp{mean_f} and \samp{ssb}, and \samp{next_ssb}, that of the year after. \samp{ssb_change}, \samp{tac_change} and \samp{advice_change} are shares. With several runs and a Blim, \samp{risk} is the probability that \samp{next_ssb} is below it, and \samp{risk_error} its Monte Carlo error. \samp{note} says where an option cannot be met. \samp{attrs} has the \samp{intermediate} year's figures, the \samp{notes} and the \samp{warnings}.}
\examples{
advice <- list(fmsy = 0.1, blim = 40000, rows = list(list(catch = 25000)))
catch_options(example_assessment(), update(example_scenario(), replicates = 1, options = advice))
}
