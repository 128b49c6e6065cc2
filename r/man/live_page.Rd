% Written by r/tools/document.py. Do not edit.
\name{live_page}
\alias{live_page}
\title{A local page on which to change a scenario, and see its projection at once}
\description{It is served in the background until \samp{close} is called. Only this computer can reach it, and
only at \samp{address}, which holds a random token.}
\usage{live_page(assessment, scenario, ...)}
\arguments{
\item{assessment}{The stock, as \samp{read_assessment} or \samp{read_ensemble} returns it.}
\item{scenario}{The proposal to start from.}
\item{\dots}{Options, by name:
\describe{
\item{\code{thresholds}}{The levels of SSB to compare with, as in \samp{summary}.}
\item{\code{port}}{The port to listen on; by default any free one. Default: \samp{0}.}
\item{\code{threads}}{The number of cores to use; by default all.}
}}}
\value{The object has these members:
\describe{
\item{\code{$address}}{Where a browser finds the page.}
\item{\code{$show()}}{Open the page in a browser and wait. An interrupt, such as Ctrl-C, closes it.
\describe{
\item{\code{browser}}{Whether to open a browser, or only to wait. Default: \samp{TRUE}.}
}}
\item{\code{$close()}}{Stop serving the page. Its pinned proposals are forgotten.}
}}
\examples{
page <- live_page(example_assessment(), example_scenario())
if (interactive()) page$show() # until you interrupt it
page$close()
}
