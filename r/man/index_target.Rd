% Written by r/tools/document.py. Do not edit.
\name{index_target}
\alias{index_target}
\title{An empirical procedure that steers an index towards a target}
\description{Each decision multiplies the TAC by 1 + \samp{gain} × (I ÷ T − 1). I is the mean of the last
\samp{window} observations, and T is the target. The first TAC to be changed is the scenario's own.}
\usage{index_target(survey, target, ...)}
\arguments{
\item{survey}{The number or name of the survey or CPUE series.}
\item{target}{The target: a multiple of the mean index of \samp{years}, or without them the index itself.}
\item{\dots}{Options, by name:
\describe{
\item{\code{years}}{The years whose mean index the target is a multiple of.}
\item{\code{window}}{How many of the latest observations are averaged. Default: \samp{3}.}
\item{\code{gain}}{How strongly the TAC responds. Default: \samp{0.5}.}
\item{\code{limits}}{The limits or targets that it sets; by default all that have an amount.}
\item{\code{max_increase}}{The most that each TAC may rise at a decision, as a share.}
\item{\code{max_decrease}}{The most that each TAC may fall at a decision, as a share.}
\item{\code{name}}{Labels it in results. Default: \samp{"index target"}.}
\item{\code{start}}{The year of the first decision; by default the scenario's first year.}
\item{\code{period}}{Years between decisions. Default: \samp{1}.}
\item{\code{lag}}{The data lag. With 0, a decision has the data of the year before it. Default: \samp{0}.}
}}}
\value{The object has these members:
\describe{
\item{\code{$description}}{What it does, for a report.}
}}
\examples{
index_target("S5TWLL_GLMM_South", 1.5, years = 2018:2022)
}
