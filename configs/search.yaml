# Can the paper's genetic algorithm be tuned better than its grid allowed? Wide ranges, the population
# included, with the paper's work for each run: 100 x 1,000 decodes.
problems: [eilon-2, eilon-3, eilon-4, eilon-5, eilon-6, eilon-7]
fallback: [demo-2, demo-3, demo-4, demo-5, demo-6, demo-7]
holdout: [eilon-8, eilon-9, eilon-10]
factors:
  scaling: [[83, 117], [50, 150], [17, 183], [0, 200]]
  crossover_rate: {low: 0.1, high: 1}
  mutation_rate: {low: 0.0002, high: 0.05, log: true}
  inversion_rate: {low: 0, high: 0.5}
  heuristic_rate: {low: 0, high: 1}
  population: {low: 10, high: 1000, log: true, integer: true}
fixed: {decodes: 100000, polish: 0}
search: {budget: 1000}

# The paper's winner.
baseline: {scaling: [50, 150], crossover_rate: 0.8, mutation_rate: 0.002, inversion_rate: 0.02, heuristic_rate: 0.05, population: 100}
confirm: {top: 1, replications: 20, ablation: true}
