# Times deSolve's banded solvers on the Leslie-Gower run, with the model in C.
# Run from the project's root: Rscript benches/field/desolve.R
#
# The error is taken against the solution on the same 256 cells, so it leaves out the error of the
# finite differences. Each line is: error, method, tolerance, milliseconds.

suppressMessages(library(deSolve))

build <- tempdir()
invisible(file.copy("benches/field/leslie_gower.c", build))
setwd(build)
stopifnot(system2("R", c("CMD", "SHLIB", "leslie_gower.c"), stdout = FALSE) == 0)
dyn.load(paste0("leslie_gower", .Platform$dynlib.ext))

x <- (1:256 - 0.5) * pi / 256
start <- c(rbind(0.08 + 0.045 * cos(2 * x), 0.08 + 0.045 * cos(x)))

# The history's buffer is a large part of the cost, so each run gets the smallest that serves it.
end_state <- function(method, tolerance, buffer) {
  run <- dede(start, c(0, 100), "rates", NULL, method = method, dllname = "leslie_gower",
              initfunc = "prepare", rtol = tolerance, atol = tolerance / 100, maxsteps = 1e6,
              jactype = "bandint", bandup = 2, banddown = 2, control = list(mxhist = buffer))
  run[2, 2:3]
}

serves <- function(...) !inherits(try(end_state(...), silent = TRUE), "try-error")

milliseconds <- function(method, tolerance, buffer) {
  min(replicate(5, {
    began <- Sys.time()
    end_state(method, tolerance, buffer)
    1000 * as.numeric(Sys.time() - began, units = "secs")
  }))
}

truth <- end_state("vode", 1e-12, 5000)
# The end state of the equation itself, from a separate computation.
stopifnot(abs(truth / c(0.0894801872208, 0.0657705733448) - 1) < 1e-3)

for (method in c("vode", "lsode", "lsoda")) {
  targets <- c(1e-6, 1e-9)
  for (tolerance in 10^-seq(6, 12, by = 0.5)) {
    if (length(targets) == 0) break
    if (max(abs(end_state(method, tolerance, 2000) / truth - 1)) <= targets[1]) {
      buffer <- Find(function(size) serves(method, tolerance, size), c(125, 250, 500, 1000, 2000))
      cat(targets[1], method, tolerance, milliseconds(method, tolerance, buffer), "\n")
      targets <- targets[-1]
    }
  }
}
