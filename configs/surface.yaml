# Where is the best point within three ranges? A quadratic surface from 15 settings.
problems: [demo-3, demo-5, demo-6]
factors:
  mutation_rate: {low: 0.0002, high: 0.02, log: true}
  crossover_rate: {low: 0.2, high: 1.0}
  heuristic_rate: {low: 0.02, high: 0.6}
fixed: {generations: 200, polish: 0}
design: central-composite
replications: 15
baseline: {mutation_rate: 0.002, crossover_rate: 0.8, heuristic_rate: 0.05}
