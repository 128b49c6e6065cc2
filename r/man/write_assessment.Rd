% Written by r/tools/document.py. Do not edit.
\name{write_assessment}
\alias{write_assessment}
\title{Save an assessment as one NetCDF file, which \samp{read_assessment} opens quickly}
\description{Save an assessment as one NetCDF file, which \samp{read_assessment} opens quickly.}
\usage{write_assessment(assessment, path, ...)}
\arguments{
\item{assessment}{The assessment to save.}
\item{path}{The file to write.}
\item{\dots}{Options, by name:
\describe{
\item{\code{single_precision}}{Whether to keep only 7 significant digits, which takes half the space. Default: \samp{FALSE}.}
}}}
\value{Nothing.}
\examples{
write_assessment(example_assessment(), tempfile(fileext = ".nc"), single_precision = TRUE)
}
