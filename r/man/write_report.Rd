% Written by r/tools/document.py. Do not edit.
\name{write_report}
\alias{write_report}
\title{Write a report on results, as one self-contained HTML file}
\description{Write a report on results, as one self-contained HTML file.}
\usage{write_report(results, path, ...)}
\arguments{
\item{results}{A result, a batch, a result file or a batch folder. Give several as a list, or by name.}
\item{path}{The file to write.}
\item{\dots}{Options, by name:
\describe{
\item{\code{title}}{The report's heading. Default: \samp{"Stock projections"}.}
\item{\code{thresholds}}{The levels of SSB to compare with, as in \samp{summary}.}
\item{\code{years}}{The period of the measures that are not by year, such as mean catch; by default all years.}
\item{\code{probability}}{The probability at which the stock counts as rebuilt. Default: \samp{0.6}.}
\item{\code{assessment}}{The assessment that was projected. It adds a Kobe plot, and the tables that a scenario's \samp{advice} asks for.}
\item{\code{show}}{Up to eight scenarios to colour in the figures, by name or number; by default the first eight.}
\item{\code{csv}}{A folder in which to save the tables too.}
}}}
\value{Nothing.}
\examples{
result <- project(example_assessment(), update(example_scenario(), last_year = 2025), runs = 1:20)
\dontrun{write_report(list(base = result), "report.html", thresholds = "20\% unfished")}
}
