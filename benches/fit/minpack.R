# Times one start of the influenza fit by minpack.lm on deSolve, with the model in C.
# Run from the project's root: Rscript benches/fit/minpack.R
#
# Each line is: milliseconds, beta, gamma, tau, method, tolerance.

suppressMessages({
  library(deSolve)
  library(minpack.lm)
})

build <- tempdir()
invisible(file.copy("benches/fit/influenza.c", build))
setwd(build)
stopifnot(system2("R", c("CMD", "SHLIB", "influenza.c"), stdout = FALSE) == 0)
dyn.load(paste0("influenza", .Platform$dynlib.ext))

in_bed <- c(3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)

fit <- function(method, tolerance) {
  residuals <- function(values) {
    run <- dede(c(762, 1), 0:14, "rates", values, method = method, dllname = "influenza",
                initfunc = "initialize", rtol = tolerance, atol = tolerance,
                control = list(mxhist = 500, interpol = 2))
    run[-1, 3] - in_bed
  }
  # Its differences must be long enough to stand above the error of a run.
  control <- nls.lm.control(epsfcn = tolerance, ftol = max(tolerance^1.5, 1e-14), maxiter = 200)
  nls.lm(c(2, 0.5, 0.5), c(0.5, 0.1, 0), c(10, 2, 3), residuals, control = control)$par
}

for (method in c("lsoda", "adams")) {
  for (tolerance in 10^-(5:13)) {
    seconds <- Inf
    for (attempt in 1:5) {
      began <- Sys.time()
      capture.output(best <- try(suppressWarnings(fit(method, tolerance)), silent = TRUE))
      seconds <- min(seconds, as.numeric(Sys.time() - began, units = "secs"))
    }
    if (is.numeric(best)) cat(1e3 * seconds, sprintf("%.10g", best), method, tolerance, "\n")
  }
}
