% Written by r/tools/document.py. Do not edit.
\name{write_comparison}
\alias{write_comparison}
\title{Write a comparison as one self-contained HTML file, with the two sides' plots overlaid}
\description{Write a comparison as one self-contained HTML file, with the two sides' plots overlaid.}
\usage{write_comparison(comparison, path, ...)}
\arguments{
\item{comparison}{What \samp{compare} returns.}
\item{path}{The file to write.}
\item{\dots}{Not used.}}
\value{Nothing.}
\examples{
stock <- example_assessment()
plan <- update(example_scenario(), last_year = 2025, replicates = 1)
comparison <- compare(plan, project(stock, plan), assessment = stock)
\dontrun{write_comparison(comparison, "comparison.html")}
}
