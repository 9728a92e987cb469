# Table 4 of Shin and Kang (section 4.2): the paper's best setting, which is the solver's default, in both models.
problems: [eilon-1, eilon-2, eilon-3, eilon-4, eilon-5, eilon-6, eilon-7, eilon-8, eilon-9, eilon-10]
fallback: [demo-1, demo-2, demo-3, demo-4, demo-5, demo-6, demo-7, demo-8, demo-9, demo-10]
factors:
  split: [false, true]
fixed: {population: 100, generations: 5000, patience: 2000, polish: 0}
replications: 3
seed: 1
seeds: independent

published:
  source: Shin and Kang, Table 4
  best_runs:
    - setting: {split: false}
      cost: {eilon-1: 114, eilon-2: 290, eilon-3: 585, eilon-4: 949, eilon-5: 877, eilon-6: 1265, eilon-7: 810, eilon-8: 533, eilon-9: 895, eilon-10: 886}
      # The best results before the paper, as its relative deviations imply.
      earlier: {eilon-1: 114, eilon-2: 290, eilon-3: 585, eilon-4: 949, eilon-5: 875, eilon-6: 1414, eilon-7: 810, eilon-8: 524, eilon-9: 854, eilon-10: 827}
      best_known: {eilon-1: 114, eilon-2: 290, eilon-3: 585.28, eilon-4: 948.68, eilon-5: 875.00, eilon-6: 1205, eilon-7: 810.13, eilon-8: 524.61, eilon-9: 835.26, eilon-10: 826.14}
    - setting: {split: true}
      cost: {eilon-1: 114, eilon-2: 282, eilon-3: 585, eilon-4: 949, eilon-5: 877, eilon-6: 1231, eilon-7: 810, eilon-8: 527, eilon-9: 876, eilon-10: 861}
      best_known: {eilon-1: 114, eilon-2: 282, eilon-3: 585.28, eilon-4: 948.68, eilon-5: 875.00, eilon-6: 1157, eilon-7: 810.13, eilon-8: 524.61, eilon-9: 823.89, eilon-10: 826.14}
