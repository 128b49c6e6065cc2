% Written by r/tools/document.py. Do not edit.
\name{explain}
\alias{explain}
\title{Show what \samp{project} would run, without running it}
\description{The scenario is checked as \samp{project} checks it, and gives the same errors and warnings.}
\usage{explain(assessment, scenario, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{scenario}{The proposal.}
\item{\dots}{Not used.}}
\value{It prints as short tables, and holds the full ones as DataFrames.}
\examples{
plan <- explain(example_assessment(), update(example_scenario(), last_year = 2025))
head(plan$periods)
}
