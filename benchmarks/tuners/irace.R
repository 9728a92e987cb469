# Runs irace for picking.py. Arguments: the parameters, the budget, the seed, the number of problems.
suppressMessages(library(irace))
given <- commandArgs(trailingOnly = TRUE)
costs <- file("stdin", open = "r")

ask <- function(problem, seed, setting) {
  cat("\n@", problem, seed, paste0(names(setting), "=", unlist(setting)), "\n")
  flush(stdout())
}
runner <- function(experiment, scenario) {
  ask(experiment$instance, experiment$seed, experiment$configuration)
  list(cost = as.numeric(readLines(costs, 1)))
}

scenario <- list(
  targetRunner = runner, instances = seq_len(as.integer(given[4])), logFile = "", digits = 6,
  maxExperiments = as.integer(given[2]), seed = as.integer(given[3])
)
elites <- irace(scenario, readParameters(text = given[1], digits = 6))
ask("best", 0, removeConfigurationsMetaData(elites[1, ]))
