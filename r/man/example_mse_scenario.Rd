% Written by r/tools/document.py. Do not edit.
\name{example_mse_scenario}
\alias{example_mse_scenario}
\title{An operating model for \samp{base_case}, with a catch target for each of three segments}
\description{An operating model for \samp{base_case}, with a catch target for each of three segments.}
\usage{example_mse_scenario()}
\value{The scenario, for 2023-2046 with 100 replicates.}
\examples{
example_mse_scenario()
}
