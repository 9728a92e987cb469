# The tuning study of Shin and Kang (section 4.1): 3^5 settings x 7 problems x 5 replications = 8,505 runs.
problems: [eilon-1, eilon-2, eilon-3, eilon-4, eilon-5, eilon-6, eilon-7]
fallback: [demo-1, demo-2, demo-3, demo-4, demo-5, demo-6, demo-7]
# Table 1, as printed.
factors:
  scaling: [[83, 117], [50, 150], [17, 183]]
  crossover_rate: [0.8, 0.9, 1.0]
  mutation_rate: [0.002, 0.005, 0.003]
  inversion_rate: [0.02, 0.05, 0.08]
  heuristic_rate: [0.02, 0.05, 0.08]
fixed: {population: 100, generations: 1000, polish: 0}
replications: 5
seed: 1
seeds: independent

# Afterwards, our leaders meet the paper's winner on fresh seeds.
baseline: {scaling: [50, 150], crossover_rate: 0.8, mutation_rate: 0.002, inversion_rate: 0.02, heuristic_rate: 0.05}
confirm: {top: 3, replications: 20}

published:
  source: Shin and Kang, Tables 2 and 3
  mean_cost: {eilon-1: 114.0, eilon-2: 291.6, eilon-3: 589.2, eilon-4: 949.0, eilon-5: 877.0, eilon-6: 1260.2, eilon-7: 811.6}
  top:
    - {anac: -1.470, setting: {scaling: [50, 150], crossover_rate: 0.8, mutation_rate: 0.002, inversion_rate: 0.02, heuristic_rate: 0.05}}
    - {anac: -1.443, setting: {scaling: [17, 183], crossover_rate: 0.9, mutation_rate: 0.002, inversion_rate: 0.02, heuristic_rate: 0.05}}
    - {anac: -1.122, setting: {scaling: [83, 117], crossover_rate: 0.8, mutation_rate: 0.002, inversion_rate: 0.05, heuristic_rate: 0.02}}
    - {anac: -1.096, setting: {scaling: [17, 183], crossover_rate: 0.9, mutation_rate: 0.002, inversion_rate: 0.05, heuristic_rate: 0.08}}
    - {anac: -1.011, setting: {scaling: [50, 150], crossover_rate: 1.0, mutation_rate: 0.002, inversion_rate: 0.02, heuristic_rate: 0.02}}
