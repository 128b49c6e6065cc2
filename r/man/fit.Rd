% Written by r/tools/document.py. Do not edit.
\name{fit}
\alias{fit}
\title{Fit stock-recruit curves by maximum likelihood, and rank them by AICc}
\description{Fit stock-recruit curves by maximum likelihood, and rank them by AICc.}
\usage{fit(source, ...)}
\arguments{
\item{source}{An assessment or its path. Or a table or CSV file with the columns \samp{year}, \samp{ssb}, \samp{recruits} and, if there are several draws, \samp{draw}.}
\item{\dots}{Options, by name:
\describe{
\item{\code{curve}}{The curves to fit, or "all". By default they are "beverton-holt", "ricker", "two-line" and "constant".}
\item{\code{lag}}{The years from spawning to recruitment; by default the assessment's, or 0 for a table.}
\item{\code{years}}{The years of recruitment to fit; by default all whose recruits were estimated.}
\item{\code{steepness}}{Values at which to fix steepness, each of which makes a model. "fit" among them adds the model that estimates it.}
\item{\code{fixed}}{Other parameters to fix, such as \samp{list("power" = 1.4)}.}
\item{\code{errors}}{The error distribution: "lognormal", "normal", or both. Default: \samp{"lognormal"}.}
\item{\code{fit_to}}{Whether to fit each bootstrap or draw, or to fit once to their medians. One of "each", "medians". Default: \samp{"each"}.}
\item{\code{change}}{Also fit a regime shift in "a" (the slope at the origin) or "k" (the curve's scale of SSB).}
\item{\code{change_year}}{The first year of recruitment in the new regime; by default the year that fits best.}
\item{\code{varying}}{Also fit a Beverton–Holt curve with a time-varying "a" or "k", whose logarithm follows a Gaussian process.}
\item{\code{environment}}{A covariate, with the columns \samp{year} and \samp{environment}. Every model estimates its effect.}
\item{\code{ssb_per_recruit}}{Unfished SSB per recruit, which steepness needs; by default the assessment's.}
\item{\code{sigma_r}}{The σR of the bias adjustment; by default the assessment's, or else the fit's own.}
\item{\code{bias_in_likelihood}}{Whether the bias adjustment is part of the likelihood. If it is not, R0 is multiplied by exp(σR²/2) after the fit. Default: \samp{FALSE}.}
\item{\code{convention}}{Whose definition of the log-likelihood and AIC to show. The ranking always uses the full density. One of "full", "cooke", "akita", "gullage". Default: \samp{"full"}.}
}}}
\value{The fitted models, best first.

The object has these members:
\describe{
\item{\code{$series}}{The SSB and recruits that were fitted.}
\item{\code{$fits}}{The models, best first.}
\item{\code{$convention}}{Whose definition of the log-likelihood and AIC is shown.}
\item{\code{$records}}{The rows of \samp{table}, as nested dictionaries.}
\item{\code{$best}}{The model with the lowest AICc.}
\item{\code{$parameters}}{The best model's estimates.}
\item{\code{$table}}{One row for each model, best first.}
\item{\code{$profile}}{The models with a fixed steepness, as in Table 1 of Akita 2016.}
\item{\code{$select()}}{Some of the models, ranked among themselves.
\describe{
\item{\code{*models}}{Their names, as in the column \samp{model} of \samp{table}.}
}}
\item{\code{$table_as_in()}}{The models in a paper's columns, with its definition of the likelihood.
\describe{
\item{\code{paper}}{Table 1 of Cooke or of Akita 2016, or Tables 1 and 2 of Gullage 2024. One of "cooke", "akita", "gullage".}
}}
\item{\code{$refpoints()}}{Each model's MSY reference points, as in Tables 3 and 4 of Gullage 2024.
\describe{
\item{\code{assessment}}{The stock whose biology and pattern of F go with the curves.}
\item{\code{scenario}}{The scenario whose last year gives the F and biology, in place of the assessment's.}
\item{\code{**options}}{The other keywords of \samp{refpoints}, such as \samp{years}, \samp{f_ages} and \samp{blim}.}
}}
\item{\code{$to_dict()}}{The comparison as plain values, ready for JSON.}
}}
\examples{
fits <- fit(example_assessment(), c("beverton-holt", "ricker"), fit_to = "medians")
fits
fits$best$name
}
