\name{install_fishcast}
\alias{install_fishcast}
\title{Install fishcast's Python side}
\description{
Installs the Python package that does the work, in a folder of its own under
\code{tools::R_user_dir("fishcast")}. Run it again after upgrading the R package, since the two
versions must be the same.
}
\usage{install_fishcast(source = ".", python = c("python3", "python", "py"))}
\arguments{
\item{source}{The folder of fishcast's source, which holds \file{pyproject.toml}, or a wheel.}
\item{python}{Commands or paths of Python. The first of version 3.11 or later is used.}
}
\details{
Python starts at the first call of a function. It is the one that is already running in R, or that
\env{RETICULATE_PYTHON} or \code{reticulate::use_python()} names. Otherwise it is the first of these
that has this version of fishcast: the one installed here, the one in \file{.venv}, and those on the
\env{PATH}.
}
\value{The path of the new Python, invisibly.}
\examples{
\dontrun{install_fishcast("fishcast")}
}
