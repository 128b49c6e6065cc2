% Written by r/tools/document.py. Do not edit.
\name{write_result}
\alias{write_result}
\title{Save a result as a NetCDF file, which \samp{open_result} reads}
\description{Save a result as a NetCDF file, which \samp{open_result} reads.}
\usage{write_result(result, path, ...)}
\arguments{
\item{result}{What \samp{project} returns, whole or in chunks of consecutive runs.}
\item{path}{The file to write. If writing fails, a file that is already there is left as it was.}
\item{\dots}{Not used.}}
\value{Nothing.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1:20)
write_result(result, tempfile(fileext = ".nc"))
}
