# Prints, in Markdown, fits at scattered places beside gstat's. Takes a folder that holds iftcheck, GNU time, and any sizes.
suppressMessages({
  library(gstat)
  library(sp)
})
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
sizes <- if (length(arguments) > 2) as.integer(arguments[-(1:2)]) else c(50000L, 500000L)

# fit runs the whole command so many times, and returns its answer with the mean CPU seconds and the peak megabytes.
fit <- function(..., times = 1) {
  command <- c("-f", "%M", "-o", "peak", "./iftcheck", "fit", ..., "--json")
  spent <- system.time(for (k in seq_len(times)) stopifnot(system2(arguments[2], command, stdout = "fit.json", stderr = FALSE) == 0))
  c(jsonlite::fromJSON("fit.json"), cpu = (spent[["user.child"]] + spent[["sys.child"]]) / times, megabytes = scan("peak", quiet = TRUE) / 1024)
}

# cpu returns the mean seconds of a call inside R, which leaves out starting and all reading and writing.
cpu <- function(call, times = 1) {
  spent <- system.time(for (k in seq_len(times)) call())
  (spent[["user.self"]] + spent[["sys.self"]]) / times
}

save <- function(table, name) write.csv(table, name, row.names = FALSE, quote = FALSE)
row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")
figure <- function(x, unit = "") paste0(format(signif(x, 3), big.mark = ","), unit)
percent <- function(held) sprintf("%.1f%%", 100 * mean(held))

cat(sprintf("# Scattered places beside gstat %s\n\n", format(packageVersion("gstat"))))
cat("Times are CPU seconds on one core: for iftcheck the whole command, with its JSON, and for gstat the call of `krige` alone.\n\n")
row("", "iftcheck", "gstat")
row("---", "--:", "--:")

data(meuse)
data(meuse.grid)
samples <- data.frame(x = meuse$x, y = meuse$y, value = log(meuse$zinc))
save(samples, "meuse.csv")
save(meuse.grid[c("x", "y")], "grid.csv")
ours <- fit("meuse.csv", "--model linear --amplitude 0.77 --length 450 --nu 0.5 --noise 0.1 --predict grid.csv", times = 20)
theirs <- cpu(function() krige(value ~ 1, ~ x + y, samples, meuse.grid, vgm(0.77^2, "Exp", 450, 0.01), debug.level = 0), times = 20)
row("Meuse, a fixed prior, 3,103 predictions with sds", figure(ours$cpu, " s"), figure(theirs, " s"))

# Each sample is left out in turn, and both keep the settings that they found from all.
learnt <- fit("meuse.csv")$learnt
without <- sapply(seq_len(nrow(samples)), function(k) {
  save(transform(samples, value = replace(value, k, NA)), "rest.csv")
  further <- fit("rest.csv", paste0("--", names(learnt), "=", learnt), "--estimator gibbs-plus --unchecked")$new_data
  c(error = samples$value[k] - further$mean[k], held = further$low95[k] < samples$value[k] && samples$value[k] < further$high95[k])
})
variogram <- fit.variogram(variogram(value ~ 1, ~ x + y, samples), vgm(1, "Sph", 900, 1))
left <- krige.cv(value ~ 1, ~ x + y, samples, variogram, verbose = FALSE)
row("Meuse, the prior learnt: leave-one-out RMSE of log zinc", figure(sqrt(mean(without["error", ]^2))), figure(sqrt(mean(left$residual^2))))
row("… samples within their 95% intervals", percent(without["held", ]), percent(abs(left$zscore) < qnorm(0.975)))

# survey draws a Matérn field with ν = 3/2, an sd of 1 and a length of 10 from random waves, and adds noise of 0.3.
# It has 5 places to a unit square.
survey <- function(n) {
  waves <- 1000
  places <- data.frame(x = runif(n), y = runif(n)) * sqrt(n / 5)
  k <- matrix(rnorm(2 * waves), waves) / sqrt(rchisq(waves, 3) / 3) / 10
  value <- rnorm(n, sd = 0.3)
  for (w in seq_len(waves)) value <- value + sqrt(2 / waves) * cos(k[w, 1] * places$x + k[w, 2] * places$y + runif(1, 0, 2 * pi))
  signif(cbind(places, value), 7)
}

set.seed(1)
for (n in sizes) {
  all <- survey(n + 5000)
  known <- all[1:n, ]
  held <- all[-(1:n), ]
  save(known, "known.csv")
  save(held[c("x", "y")], "held.csv")
  ours <- fit("known.csv")
  # gstat is timed with its quickest kernel, and on at most 50,000 of the places. It is given the true kernel to predict.
  timed <- known[1:min(n, 50000), ]
  theirs <- cpu(function() krige(value ~ 1, ~ x + y, known, timed, vgm(1, "Exp", 10, 0.09), nmax = 50, debug.level = 0)) * n / nrow(timed)
  label <- paste(format(n, big.mark = ","), "places, an sd at each; iftcheck learns the prior, and gstat has nmax = 50")
  row(label, paste0(figure(ours$cpu, " s, "), figure(ours$megabytes, " MB")), paste0(if (n > nrow(timed)) "about ", figure(theirs, " s")))
  further <- fit("known.csv", "--predict held.csv")
  response <- further$prediction$quantities$response
  local <- krige(value ~ 1, ~ x + y, known, held, vgm(1, "Mat", 10 / sqrt(3), 0.09, kappa = 1.5), nmax = 50, debug.level = 0)
  errors <- list(held$value - response$mean, held$value - local$var1.pred)
  sds <- list(sqrt(response$sd^2 + further$learnt$noise^2), sqrt(local$var1.var))
  row("… 5,000 held-out data within their 95% intervals", mapply(function(e, sd) percent(abs(e) < qnorm(0.975) * sd), errors, sds))
  row("… their RMSE", sapply(errors, function(e) sprintf("%.4f", sqrt(mean(e^2)))))
}
