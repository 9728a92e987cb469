problems: [demo-2, demo-3]
factors:
  split: [false, true]
  scaling: [[50, 150], [17, 183]]
fixed: {generations: 20, polish: 0}
replications: 2
