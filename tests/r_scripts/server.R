# Runs migrate's R programs for the tests, each in a fork of this process, so that R and its
# packages load once. A request is a line: a folder, a file for the output, a program, its arguments.
local({
  requests <- file("stdin", "r")
  while (length(line <- readLines(requests, 1))) {
    job <- strsplit(line, "\t", fixed = TRUE)[[1]]
    script <- if (basename(job[3]) == "observe.R") readLines(job[4], warn = FALSE)
    for (package in c("SNPassoc", "Rassoc", "haplo.stats", "dplyr", "stringr", "knitr", "MASS")) {
      if (any(grepl(package, script, fixed = TRUE, useBytes = TRUE))) {
        suppressMessages(requireNamespace(package, quietly = TRUE))
      }
    }
    fork <- parallel::mcparallel(mc.set.seed = FALSE, silent = TRUE, {
      setwd(job[1])
      sink(file(job[2], "w"), type = if (is.null(script)) "output" else "message")
      commandArgs <- function(...) job[-(1:3)]
      eval(parse(job[3], keep.source = FALSE), list2env(list(commandArgs = commandArgs), parent = globalenv()))
      closeAllConnections()
      0
    })
    cat(as.integer(!identical(parallel::mccollect(fork)[[1]], 0)), "\n")
  }
})
