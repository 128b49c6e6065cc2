% Written by r/tools/document.py. Do not edit.
\name{read_ensemble}
\alias{read_ensemble}
\title{Read an ensemble from a CSV file that lists its models}
\description{Read an ensemble from a CSV file that lists its models.}
\usage{read_ensemble(path, ...)}
\arguments{
\item{path}{A CSV file with the column \samp{assessment}, and optionally \samp{weight} and \samp{name}. Each assessment is a path relative to that file's folder.}
\item{\dots}{Keywords of \samp{read_assessment}, which apply to every model.}}
\value{The models, with their weights and names.

The object has these members:
\describe{
\item{\code{$bootstraps}}{The numbers of all the models' bootstraps.}
\item{\code{$fleets}}{Each fishing fleet's name, by its number.}
}}
\examples{
path <- tempfile(fileext = ".csv")
models <- data.frame(assessment = "example", name = c("base", "other"), weight = c(3, 1))
write.csv(models, path, row.names = FALSE)
read_ensemble(path)
}
