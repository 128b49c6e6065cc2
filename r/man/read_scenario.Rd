% Written by r/tools/document.py. Do not edit.
\name{read_scenario}
\alias{read_scenario}
\title{Read a scenario file, and any CSV files that it names}
\description{Read a scenario file, and any CSV files that it names.}
\usage{read_scenario(path, ...)}
\arguments{
\item{path}{A TOML file, such as \samp{fishcast init} writes, or an AGEPRO input (.inp).}
\item{\dots}{Not used.}}
\value{The scenario. Unless the file gives it a name, it takes the file's.}
\examples{
path <- tempfile(fileext = ".toml")
writeLines(c("first_year = 2022", "last_year = 2030", "effort = [{ years = 2022 }]"), path)
read_scenario(path)
}
