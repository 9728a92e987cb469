# Runs irace for irace.py. Arguments: the parameters, the number of problems, a table of the settings
# to start from (or ""), and then irace's numeric options as NAME=VALUE.
suppressMessages(library(irace))
given <- commandArgs(trailingOnly = TRUE)
costs <- file("stdin", open = "r")

ask <- function(problem, seed, bound, setting) {
  cat("\n@", problem, seed, c(bound, Inf)[1], paste0(names(setting), "=", unlist(setting)), "\n")
  flush(stdout())
}
runner <- function(experiment, scenario) {
  ask(experiment$instance, experiment$seed, experiment$bound, experiment$configuration)
  cost <- as.numeric(readLines(costs, 1))
  if (scenario$maxTime > 0) list(cost = cost, time = cost) else list(cost = cost)
}

scenario <- list(targetRunner = runner, instances = seq_len(as.integer(given[2])), logFile = "", digits = 6)
for (option in strsplit(given[-(1:3)], "=")) scenario[[option[1]]] <- as.numeric(option[2])
if (nzchar(given[3])) {
  scenario$configurationsFile <- tempfile()
  writeLines(given[3], scenario$configurationsFile)
}
elites <- irace(scenario, readParameters(text = given[1], digits = 6))
ask("best", 0, NULL, removeConfigurationsMetaData(elites[1, ]))
