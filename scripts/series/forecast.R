# Writes each series without its end, and the peers' forecasts of that end, to a folder.
suppressMessages(library(forecast))
folder <- commandArgs(trailingOnly = TRUE)[1]
peers <- list(auto.arima = auto.arima, ets = ets)
rows <- NULL
for (name in c("co2", "AirPassengers", "sunspot.year", "lynx", "nottem", "Nile", "UKgas", "WWWusage", "austres", "USAccDeaths")) {
  whole <- get(name, "package:datasets")
  held <- min(48, round(0.15 * length(whole)))
  known <- subset(whole, end = length(whole) - held)
  table <- data.frame(time = round(as.numeric(time(whole)), 5), value = c(known, rep(NA, held)))
  write.csv(table, file.path(folder, paste0(name, ".csv")), row.names = FALSE)
  for (peer in names(peers)) {
    spent <- system.time(f <- forecast(peers[[peer]](known), h = held, level = c(68, 95)))
    rows <- rbind(rows, data.frame(
      series = name, peer = peer, seconds = spent[["user.self"]] + spent[["sys.self"]], truth = tail(as.numeric(whole), held),
      low68 = as.numeric(f$lower[, 1]), high68 = as.numeric(f$upper[, 1]), low95 = as.numeric(f$lower[, 2]), high95 = as.numeric(f$upper[, 2])
    ))
  }
}
write.csv(rows, file.path(folder, "peers.csv"), row.names = FALSE)
