# What splits.yaml found, on fresh problems and in equal time. The settings are, in order: the
# constants for single visits, the baseline of splits.yaml, its winner, and the winner of a second
# search, of 36 problems in wider ranges.
problems: [
  split-50-1-10-4, split-50-10-30-4, split-50-10-50-4,
  split-50-10-90-4, split-50-30-70-4, split-50-70-90-4,
  split-100-1-10-4, split-100-10-30-4, split-100-10-50-4,
  split-100-10-90-4, split-100-30-70-4, split-100-70-90-4,
  split-200-1-10-4, split-200-10-30-4, split-200-10-50-4,
  split-200-10-90-4, split-200-30-70-4, split-200-70-90-4,
]
factors:
  start_temperature: {low: 0.2, high: 4}
  end_temperature: {low: 0.002, high: 0.04}
  far_first_rate: {low: 0, high: 1}
  new_route_rate: {low: 0, high: 1}
  blink_rate: {low: 0, high: 1}
  whole_route_rate: {low: 0, high: 1}
  regroup_rate: {low: 0, high: 1}
  fill_rate: {low: 0, high: 1}
  shortage_rate: {low: 0, high: 1}
fixed: {split: true, generations: 0, population: 10, time_limit: 4}
design:
  - {start_temperature: 0.7, end_temperature: 0.01, far_first_rate: 0.18, new_route_rate: 0.03, blink_rate: 0.01,
     whole_route_rate: 0.02, regroup_rate: 1, fill_rate: 0, shortage_rate: 0}
  - {start_temperature: 0.4, end_temperature: 0.015, far_first_rate: 0.6, new_route_rate: 0.1, blink_rate: 0.05,
     whole_route_rate: 0.02, regroup_rate: 0.3, fill_rate: 0.8, shortage_rate: 0.2}
  - {start_temperature: 1.3, end_temperature: 0.006, far_first_rate: 0.66, new_route_rate: 0.47, blink_rate: 0.0085,
     whole_route_rate: 0.015, regroup_rate: 0.7, fill_rate: 0.72, shortage_rate: 0.02}
  - {start_temperature: 1.3, end_temperature: 0.0027, far_first_rate: 0.71, new_route_rate: 0.49, blink_rate: 0.013,
     whole_route_rate: 0.055, regroup_rate: 0.0045, fill_rate: 0.9, shortage_rate: 0.0065}
