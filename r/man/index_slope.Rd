% Written by r/tools/document.py. Do not edit.
\name{index_slope}
\alias{index_slope}
\title{An empirical procedure that follows the trend in an index}
\description{Each decision multiplies the TAC by 1 + \samp{gain} × the slope of the log index against the year,
over the last \samp{window} observations. The first TAC to be changed is the scenario's own.}
\usage{index_slope(survey, ...)}
\arguments{
\item{survey}{The number or name of the survey or CPUE series.}
\item{\dots}{Options, by name:
\describe{
\item{\code{window}}{How many of the latest observations the line is fitted to. Default: \samp{5}.}
\item{\code{gain}}{How strongly the TAC responds. With 1, an index that rises 5\% a year raises it by 5\%. Default: \samp{1.0}.}
\item{\code{limits}}{The limits or targets that it sets; by default all that have an amount.}
\item{\code{max_increase}}{The most that each TAC may rise at a decision, as a share.}
\item{\code{max_decrease}}{The most that each TAC may fall at a decision, as a share.}
\item{\code{name}}{Labels it in results. Default: \samp{"index slope"}.}
\item{\code{start}}{The year of the first decision; by default the scenario's first year.}
\item{\code{period}}{Years between decisions. Default: \samp{1}.}
\item{\code{lag}}{The data lag. With 0, a decision has the data of the year before it. Default: \samp{0}.}
}}}
\value{The object has these members:
\describe{
\item{\code{$description}}{What it does, for a report.}
}}
\examples{
index_slope("S5TWLL_GLMM_South", window = 6)
}
