# Runs the examples of the named help pages, from the source: Rscript r/tools/examples.R project fit

library_folder <- tempfile()
dir.create(library_folder)
install.packages("r", library_folder, repos = NULL, type = "source", quiet = TRUE,
                 INSTALL_opts = c("--no-docs", "--no-byte-compile", "--no-test-load"))
library(fishcast, lib.loc = library_folder)
pdf(NULL)
options(warn = 1)
for (name in commandArgs(trailingOnly = TRUE)) {
  code <- tempfile()
  tools::Rd2ex(file.path("r", "man", paste0(name, ".Rd")), code)
  source(code, local = new.env(), echo = TRUE, keep.source = FALSE, max.deparse.length = Inf)
}
