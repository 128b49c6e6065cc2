% Written by r/tools/document.py. Do not edit.
\name{scenario}
\alias{scenario}
\title{Make a scenario: a management proposal, with the assumptions to project it under}
\description{Write a table of the scenario as a named list, and several tables as a list of them or as a data
frame with a row for each. Write values by year as a named vector, \samp{c("2025" = 900)}.}
\usage{scenario(...)}
\arguments{
\item{\dots}{The keys of a scenario file, or one list of them. \samp{first_year} and \samp{last_year} are required.}}
\value{The scenario. \samp{$} reads or sets a key, \samp{update()} sets several, and \samp{as.list()} gives them.}
\examples{
plan <- scenario(
  first_year = 2022, last_year = 2030, replicates = 2,
  recruitment = list(model = "resample", years = 1990:2019),
  effort = list(years = 2002:2004),
  limits = list(
    small = list(ages = 0:2, tonnes = c("2022" = 4000, "2025" = 4400)),
    large = list(ages = "3+", tonnes = 7000)
  )
)
plan$seed <- 7
update(plan, limits = data.frame(name = c("small", "all"), ages = c("0-2", NA), tonnes = c(4e3, 1e4)))
}
