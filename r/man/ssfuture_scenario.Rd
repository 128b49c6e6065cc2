% Written by r/tools/document.py. Do not edit.
\name{ssfuture_scenario}
\alias{ssfuture_scenario}
\title{Translate ssfuture's \samp{config.list} into a scenario}
\description{An option that cannot be translated is refused by name. Where ssfuture itself would not do as the
list asks, there is a warning.}
\usage{ssfuture_scenario(config, assessment, ...)}
\arguments{
\item{config}{The \samp{config.list}, as ssfuture is given it.}
\item{assessment}{The assessment that ssfuture would project.}
\item{\dots}{Options, by name:
\describe{
\item{\code{name}}{The scenario's name. Default: \samp{"ssfuture"}.}
}}}
\value{The scenario, with ssfuture's conventions.}
\examples{
config.list <- list(
  boot = c(1, 300), initial.year = 2022, pred.year = 10, N = 2, gm = TRUE,
  MP = "MP.CESqt3", Rec.fun = "REC.resample",
  args.R = list(year.lim = c(1990, 2019), recruit.qt = 1, qt = 4),
  args.mp = list(start.regulation = 2023, Fyear1 = c(2022, 2022), Fyear2 = c(2002, 2004))
)
ssfuture_scenario(config.list, example_assessment())
}
