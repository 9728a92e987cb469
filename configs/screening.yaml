# Which of seven parameters matter? 16 settings instead of 128, with main effects clear of two-way interactions.
problems: [demo-3, demo-5, demo-6]
factors:
  scaling: [[83, 117], [17, 183]]
  crossover_rate: [0.6, 1.0]
  mutation_rate: [0.002, 0.02]
  inversion_rate: [0.0, 0.1]
  heuristic_rate: [0.02, 0.2]
  population: [40, 120]
  length_penalty: [5, 20]
fixed: {generations: 200, polish: 0}
design: {type: fraction, resolution: 4}
replications: 5
confirm: true
