% Written by r/tools/document.py. Do not edit.
\name{flr_table}
\alias{flr_table}
\title{One quantity of a result, as the table that FLCore's \samp{as.FLQuant} reads}
\description{Fleets are added up, and each run is an \samp{iter}.}
\usage{flr_table(result, quant)}
\arguments{
\item{result}{The result of \samp{project}.}
\item{quant}{FLR's name for it: "ssb", "rec", "stock", "catch", "landings" or "discards". "fbar", "stock.n", "catch.n" and "harvest" need a result that kept "mean_f", "numbers", "catch_at_age" or "f_at_age".}}
\value{The columns \samp{age}, \samp{year}, \samp{unit}, \samp{season}, \samp{area}, \samp{iter}, \samp{data} and \samp{units}.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1:2)
head(flr_table(result, "ssb")) # for FLCore::as.FLQuant
}
