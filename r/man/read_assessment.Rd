% Written by r/tools/document.py. Do not edit.
\name{read_assessment}
\alias{read_assessment}
\title{Read an assessment from Stock Synthesis (SS3) reports, an FLStock, an import or CSV tables}
\description{Each report is one bootstrap, in the natural order of the file names (2 before 10).}
\usage{read_assessment(paths, ...)}
\arguments{
\item{paths}{SS3 reports (plain, .gz or .xz) or folders of them, a file from \samp{write_assessment}, a folder of CSV tables, or the word "example". An .rds, .RData or .rda file holds an FLStock, and "stocks.rda::cod" chooses one of several.}
\item{\dots}{Options, by name:
\describe{
\item{\code{years}}{To save memory, keep F and biology for these years only. A scenario stands for the years that it uses. What dynamic unfished SSB needs is kept for all years, if it varies.}
\item{\code{skip_bad}}{Whether to leave out reports that cannot be read or did not converge. Default: \samp{FALSE}.}
\item{\code{max_gradient}}{A report whose final gradient is above this counts as not converged, and gets a warning. Default: \samp{0.1}.}
\item{\code{threads}}{The number of cores that read reports; by default all.}
\item{\code{progress}}{Called as \samp{progress(done, total)} after each report.}
\item{\code{cache}}{Whether to use the cache of parsed files, which spares parsing the same contents twice. Default: \samp{TRUE}.}
\item{\code{draws}}{Make this many bootstraps from one fit: from the MCMC files or the covar.sso beside its report, or from its last state's covariance. A scenario, here or in \samp{years}, stands for its key \samp{draws}.}
\item{\code{seed}}{Another seed gives other draws; by default 0.}
\item{\code{cv}}{Make the draws from this CV on the starting numbers instead.}
}}}
\value{The bootstraps that were read.

The object has these members:
\describe{
\item{\code{$bootstraps}}{The bootstraps' numbers.}
\item{\code{$bootstraps_from}}{Their origin: "single", "bootstraps", "hessian", "mcmc", "covariance" or "cv". One random draw by itself is a "draw".}
\item{\code{$years}}{The years of the history and the forecast.}
\item{\code{$last_year}}{The last assessed year.}
\item{\code{$year_length}}{The length of the model's year in real years: 0.25 if it counts quarters as years.}
\item{\code{$ages}}{The ages; the last is the plus group.}
\item{\code{$fleets}}{Each fishing fleet's name, by its number.}
}}
\examples{
path <- tempfile(fileext = ".nc") # or "Report.sso", or a folder of bootstraps
write_assessment(example_assessment(), path)
read_assessment(path, years = 2002:2004)
}
