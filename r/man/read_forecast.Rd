% Written by r/tools/document.py. Do not edit.
\name{read_forecast}
\alias{read_forecast}
\title{Read Stock Synthesis's forecast.ss as a scenario}
\description{A setting that fishcast does not follow is refused by name. There is a warning if the scenario does
not give the forecast that is in the report.}
\usage{read_forecast(path, assessment, ...)}
\arguments{
\item{path}{A forecast.ss or forecast.ss_new of SS3 3.24 or 3.30.}
\item{assessment}{The report of the same model, as \samp{read_assessment} returns it.}
\item{\dots}{Not used.}}
\value{One run without chance, whose result has \samp{ofl}.}
\examples{
path <- tempfile(fileext = ".ss")
writeLines("1 2 0.3 0.4   0 0 0 0 0 0 0 0 0 0   1 0", path) # one year at the last year's F
read_forecast(path, example_assessment())
}
