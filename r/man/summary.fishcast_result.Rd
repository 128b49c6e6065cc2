% Written by r/tools/document.py. Do not edit.
\name{summary.fishcast_result}
\alias{summary.fishcast_result}
\title{Risk and performance measures: quantiles, probabilities, catches and how often limits bind}
\description{Risk and performance measures: quantiles, probabilities, catches and how often limits bind.}
\usage{\method{summary}{fishcast_result}(object, ...)}
\arguments{
\item{object}{What \samp{project}, \samp{open_result} or \samp{open_batch} returns. A batch gives an answer for each scenario.}
\item{\dots}{Options, by name:
\describe{
\item{\code{thresholds}}{The levels of SSB to compare with, such as 50000 or "bmsy". A named list gives them labels. By default they are "20\% unfished" and the historical "median" and "lowest".}
\item{\code{years}}{The period of the measures that are not by year, such as mean catch; by default all years.}
\item{\code{probability}}{The probability at which the stock counts as rebuilt. Default: \samp{0.6}.}
\item{\code{extinction}}{A quasi-extinction threshold. A run that falls below it has no SSB, recruits or catch from that year on. Under ssfuture's conventions each season is tested, if the result holds them.}
\item{\code{assessment}}{The assessment that was projected. Kobe probabilities and thresholds such as "bmsy" need it.}
\item{\code{kobe}}{Whether to add Kobe probabilities when the assessment is given. Default: \samp{TRUE}.}
}}}
\value{The measures, each described by its \samp{long_name}. Among them are \samp{p_above} by threshold and year, \samp{rebuilding_year} by threshold, and \samp{p_binds} by limit. \samp{$warnings} holds the result's warnings and the summary's own, one a line. \samp{$uncertainty} says which sources of uncertainty the quantiles and probabilities hold.

\link{fishcast_object} says how to read it.}
\examples{
result <- project(example_assessment(), example_scenario(), runs = 1:100)
measures <- summary(result, thresholds = list(low = 50000, target = "20\% unfished"))
measures$p_above[, "2030"]
}
