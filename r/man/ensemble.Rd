% Written by r/tools/document.py. Do not edit.
\name{ensemble}
\alias{ensemble}
\title{Several weighted assessment models, which are projected together}
\description{The models must have the same fleets. Their ages, seasons, sexes, areas and biology may differ.
Bootstraps are numbered on from one model to the next, and the attribute \samp{members} holds the
models with those numbers.}
\usage{ensemble(members, ...)}
\arguments{
\item{members}{The models.}
\item{\dots}{Options, by name:
\describe{
\item{\code{weights}}{Each model's relative weight; by default they are equal. A model's weight is shared among its bootstraps, however many it has.}
\item{\code{names}}{A label for each model.}
}}}
\value{The object has these members:
\describe{
\item{\code{$bootstraps}}{The numbers of all the models' bootstraps.}
\item{\code{$fleets}}{Each fishing fleet's name, by its number.}
}}
\examples{
stock <- example_assessment()
ensemble(list(stock, stock), weights = c(3, 1), names = c("base", "other"))
}
