# The paper's 3^5 design on three built-in problems, with shorter runs.
problems: [demo-3, demo-5, demo-6]
factors:
  scaling: [[83, 117], [50, 150], [17, 183]]
  crossover_rate: [0.8, 0.9, 1.0]
  mutation_rate: [0.002, 0.005, 0.003]
  inversion_rate: [0.02, 0.05, 0.08]
  heuristic_rate: [0.02, 0.05, 0.08]
fixed: {population: 100, generations: 200, polish: 0}
replications: 3
baseline: {scaling: [50, 150], crossover_rate: 0.8, mutation_rate: 0.002, inversion_rate: 0.02, heuristic_rate: 0.05}
holdout: [demo-4, demo-7]
