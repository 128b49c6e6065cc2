% Written by r/tools/document.py. Do not edit.
\name{example_agepro_input}
\alias{example_agepro_input}
\title{The path of a small AGEPRO input, for a made-up stock with a rebuilding target}
\description{The path of a small AGEPRO input, for a made-up stock with a rebuilding target.}
\usage{example_agepro_input()}
\value{The .inp file. Its bootstrap file lies beside it.}
\examples{
example_agepro_input()
}
