# Fits each line of a file with evd at its defaults. Arguments: the file, gpd or gev, whether to
# compute standard errors, and the number of timed runs. Prints the least time, then one line of
# location, scale and shape a sample.
suppressMessages(library(evd))
arguments <- commandArgs(trailingOnly = TRUE)
samples <- lapply(strsplit(readLines(arguments[1]), " "), as.numeric)
errors <- as.logical(arguments[3])
fit <- function(x) tryCatch(
  if (arguments[2] == "gpd") c(0, fpot(x, 0, std.err = errors)$estimate)
  else fgev(x, std.err = errors)$estimate,
  error = function(e) rep(NaN, 3)
)
seconds <- Inf
for (run in seq_len(as.integer(arguments[4]))) {
  began <- Sys.time()
  found <- suppressWarnings(lapply(samples, fit))
  seconds <- min(seconds, as.numeric(Sys.time() - began, units = "secs"))
}
cat(seconds, "\n")
for (parameters in found) cat(sprintf("%.17g", parameters), "\n")
