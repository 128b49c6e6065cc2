% Written by r/tools/document.py. Do not edit.
\name{open_result}
\alias{open_result}
\title{Open a saved result}
\description{Open a saved result.}
\usage{open_result(path, ...)}
\arguments{
\item{path}{A NetCDF file that \samp{write_result} or \samp{fishcast run} wrote. Or an R file (.rds, .RData, .rda or bsres_rescued.R) with a result of ssfuture; "FILE::name" chooses one of several.}
\item{\dots}{Not used.}}
\value{The result. Above 500 MB, its values stay on disk until they are used.

\link{fishcast_object} says how to read it.}
\examples{
path <- tempfile(fileext = ".nc")
write_result(project(example_assessment(), example_scenario(), runs = 1:20), path)
open_result(path)
}
