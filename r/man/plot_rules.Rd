% Written by r/tools/document.py. Do not edit.
\name{plot_rules}
\alias{plot_rules}
\title{Plot harvest control rules, as the share of the full F or TAC against SSB}
\description{Plot harvest control rules, as the share of the full F or TAC against SSB.}
\usage{plot_rules(scenarios, ...)}
\arguments{
\item{scenarios}{The scenarios, or their files. Those without a rule are left out.}
\item{\dots}{Not used.}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_rules(update(example_scenario(), rule = list(shape = "ramp", limit_point = 3e4, trigger = 1e5)))
}
