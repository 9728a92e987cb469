target: {command: "./program.sh {mode} {pause} {problem}", cost: seconds}
problems: [easy, hard]
factors:
  mode: [steady, gambler]
  pause: {low: 0.01, high: 0.03, step: 0.02}
replications: 3
timeout: 0.4
failures: {par: 10}
baseline: {mode: steady, pause: 0.03}
confirm: {top: 1, replications: 3, ablation: true}
