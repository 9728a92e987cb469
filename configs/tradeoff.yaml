# What do the routing solver's tours lose in less time? The search fills in the front of cost against
# seconds, and the answer is a menu: the best, the quickest, and the knee between them.
problems: [split-100-1-10-1, split-200-1-10-1, split-200-10-30-1]
factors:
  generations: {low: 1, high: 30, log: true, integer: true}
  population: {low: 4, high: 30, log: true, integer: true}
  polish: {low: 300, high: 50000, log: true, integer: true}
  start_temperature: {low: 0.05, high: 5, log: true}
  removed: {low: 3, high: 40, log: true}
tradeoff: seconds
search: {budget: 200}
