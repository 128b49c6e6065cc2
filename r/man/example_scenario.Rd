% Written by r/tools/document.py. Do not edit.
\name{example_scenario}
\alias{example_scenario}
\title{The bundled scenario: low recruitment, and catch limits by fleet group and age}
\description{The bundled scenario: low recruitment, and catch limits by fleet group and age.}
\usage{example_scenario()}
\value{The scenario, for 2022-2051 with 20 replicates.}
\examples{
example_scenario()
}
