# Tunes minisat for PAR10. First make the problems: python random_sat.py
target:
  command: "minisat -verb=0 -rnd-init -rnd-seed={seed} {restarts} -rinc={growth} -var-decay={decay} {problem}"
  exit_codes: [10, 20]    # satisfiable, unsatisfiable
  cost: cpu_seconds
problems: [sat/*.cnf]
factors:
  restarts: [-luby, -no-luby]
  growth: {levels: [1.1, 2], when: {restarts: [-no-luby]}}
  decay: [0.6, 0.95]
timeout: 1
failures: {par: 10}
replications: 2
baseline: {restarts: -luby, decay: 0.95}
confirm: {top: 1, replications: 3}
