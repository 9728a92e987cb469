# A command as the target: annealing for knapsack problems, whose value is to be maximised.
target:
  command: "{python} knapsack.py --items {problem} --seed {seed} --temperature {temperature} --cooling {cooling}"
problems: [40, 80]
factors:
  temperature: {low: 1, high: 100, log: true, levels: 3}
  cooling: [0.99, 0.999, 0.9999]
goal: maximize
replications: 5
timeout: 30
confirm: true
