# Solves one problem of desolve.c at each tolerance, for peers.py.
# Arguments: the problem, the end, the history and the tolerances.

library(deSolve)
arguments <- commandArgs(trailingOnly = TRUE)
numbers <- function(text) as.numeric(strsplit(text, ",")[[1]])
dyn.load(paste0("desolve", .Platform$dynlib.ext))

for (method in c("lsoda", "adams")) {
  for (tolerance in numbers(arguments[4])) {
    seconds <- Inf
    for (attempt in 1:3) {
      began <- Sys.time()
      solution <- dede(
        numbers(arguments[3]), c(0, numbers(arguments[2])), arguments[1], NULL,
        dllname = "desolve", initfunc = NULL, method = method, rtol = tolerance,
        atol = 1e-3 * tolerance, maxsteps = 1e6, control = list(mxhist = 2000, interpol = 2)
      )
      seconds <- min(seconds, as.numeric(Sys.time() - began))
    }
    cat("\nresult", method, seconds, sprintf("%.17g", solution[nrow(solution), -1]), "\n")
  }
}
