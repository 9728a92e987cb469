# Sets the second stage's defaults for split deliveries, on generated problems. Every run has the
# same number of iterations, so the study repeats. The parameters that mainly decide how long an
# iteration takes (removed, strings, shift_rate, offers, chain_length) are left out: with a fixed
# number of iterations, more of them would look free.
problems: [
  split-50-10-50-1, split-50-70-90-1, split-75-10-30-1, split-75-30-70-1,
  split-100-1-10-1, split-100-10-90-1, split-100-70-90-1, split-150-10-30-1,
  split-150-10-90-1, split-150-30-70-1, split-200-1-10-1, split-200-10-50-1,
]
holdout: [
  split-50-10-90-2, split-75-70-90-2, split-100-10-50-2, split-100-30-70-2,
  split-150-1-10-2, split-150-70-90-2, split-200-10-30-2, split-200-10-90-2,
]
factors:
  start_temperature: {low: 0.08, high: 1.5, log: true}
  end_temperature: {low: 0.003, high: 0.06, log: true}
  far_first_rate: {low: 0, high: 1}
  new_route_rate: {low: 0.01, high: 0.5, log: true}
  blink_rate: {low: 0.005, high: 0.3, log: true}
  whole_route_rate: {low: 0.002, high: 0.3, log: true}
  regroup_rate: {low: 0, high: 0.8}
  fill_rate: {low: 0, high: 1}
  shortage_rate: {low: 0.02, high: 0.7}
fixed: {split: true, generations: 0, population: 10, polish: 100000}
search: {budget: 800}

# The values before this study, from short trials on other problems.
baseline:
  start_temperature: 0.4
  end_temperature: 0.015
  far_first_rate: 0.6
  new_route_rate: 0.1
  blink_rate: 0.05
  whole_route_rate: 0.02
  regroup_rate: 0.3
  fill_rate: 0.8
  shortage_rate: 0.2
confirm: {top: 1, replications: 8}
