\name{fishcast-package}
\alias{fishcast-package}
\alias{fishcast}
\docType{package}
\title{Stochastic projections of fish stocks under management proposals}
\description{
Read an assessment with \code{\link{read_assessment}}, state a proposal with \code{\link{scenario}},
and run it with \code{\link{project}}, \code{\link{batch}} or \code{\link{simulation}}.
\code{vignette("fishcast")} goes from a report to a decision table, and then steps an MSE loop.
}
\section{Writing arguments}{
\itemize{
\item Years, ages, seasons and fleets are numbers such as \code{2022} and \code{2002:2004}, or text
  such as \code{"3+"}. A factor stands for its labels.
\item Values by year are a named vector or list, \code{c("2025" = 900)}, or a data frame with the
  column \code{year} and one other.
\item A name that would have no effect is refused. Remove it with \code{unname()}.
\item \code{NULL} leaves an argument or key out, and so does \code{NA} in a cell of a data frame.
  Elsewhere in a scenario \code{NA} is refused.
}
}
\section{Conditions}{
Errors have the class \code{fishcast_error}, and warnings \code{fishcast_warning}. A call's warnings
are signalled when it ends. An interrupt stops a long job.
}
\seealso{\link{fishcast_object}, \code{\link{install_fishcast}}}
\examples{
result <- project(example_assessment(), example_scenario())
head(as.data.frame(result, "ssb"))
}
