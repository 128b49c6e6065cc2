% Written by r/tools/document.py. Do not edit.
\name{plot_leaves}
\alias{plot_leaves}
\title{Plot a leaf-shaped control rule for each set of reference points, as F against SSB}
\description{Plot a leaf-shaped control rule for each set of reference points, as F against SSB.}
\usage{plot_leaves(points, ...)}
\arguments{
\item{points}{What \samp{Comparison.refpoints} returns, or any table with the columns \samp{blim}, \samp{btrigger} and \samp{ftarget}. A column \samp{model}, or else the index, names each row's panel. A column \samp{curve} sorts the panels into columns.}
\item{\dots}{Options, by name:
\describe{
\item{\code{x50}}{Where one edge of the leaf gives half of Ftarget, from 0 at Blim to 1 at Btrigger. The other edge is at 1 − \samp{x50}. Default: \samp{0.25}.}
\item{\code{marks}}{Levels of SSB to mark in every panel, by name.}
}}}
\value{It draws on the current device, and returns the figure invisibly.}
\examples{
plot_leaves(data.frame(blim = 30000, btrigger = 75000, ftarget = 0.2))
}
