% Written by r/tools/document.py. Do not edit.
\name{read_agepro}
\alias{read_agepro}
\title{Read an AGEPRO input as an assessment and a scenario, and solve its [PSTAR] or [REBUILD]}
\description{Read an AGEPRO input as an assessment and a scenario, and solve its [PSTAR] or [REBUILD].}
\usage{read_agepro(path, ...)}
\arguments{
\item{path}{The .inp file. Its bootstrap file is also sought beside it.}
\item{\dots}{Options, by name:
\describe{
\item{\code{threads}}{The number of cores for a search; by default all.}
}}}
\value{The \samp{assessment} and \samp{scenario} to give to \samp{project}, with \samp{p_star} or \samp{f_rebuild}.

The object has these members:
\describe{
\item{\code{$assessment}}{The bootstraps, with the first year's biology.}
\item{\code{$scenario}}{The projection that AGEPRO reports. It has Frebuild, or the catch of the last P*.}
\item{\code{$p_star}}{With [PSTAR], the target year's \samp{catch} in t for each probability \samp{p_star}.}
\item{\code{$f_rebuild}}{With [REBUILD], the highest F that meets the target, summed over the fleets.}
}}
\examples{
case <- read_agepro(example_agepro_input())
case$f_rebuild
result <- project(case$assessment, case$scenario)
}
