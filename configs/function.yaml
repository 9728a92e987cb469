# A Python function as the target: SciPy's differential evolution.
target: {python: "evolution.py:run"}
problems: [rastrigin, rosenbrock, ackley]
factors:
  strategy: [best1bin, rand1bin]
  mutation: [0.4, 0.8, [0.5, 1.0]]
  recombination: [0.3, 0.7, 0.9]
fixed: {dimensions: 6, generations: 40}
replications: 4
baseline: {strategy: best1bin, mutation: [0.5, 1.0], recombination: 0.7}  # SciPy's defaults
