# Tunes 30 options of cadical for speed. First make the problems: python random_sat.py 300 220
target:
  command: >-
    cadical -q -n --seed={seed} --chrono={chrono} --bumpreason={bumpreason}
    --bumpreasondepth={bumpreasondepth} --eagersubsume={eagersubsume} --elim={elim}
    --emagluefast={emagluefast} --flush={flush} --lucky={lucky} --minimize={minimize}
    --phase={phase} --probe={probe} --reduceint={reduceint} --reducetarget={reducetarget}
    --reducetier1glue={reducetier1glue} --reducetier2glue={reducetier2glue} --reluctant={reluctant}
    --rephase={rephase} --rephaseint={rephaseint} --restart={restart} --restartint={restartint}
    --restartmargin={restartmargin} --scorefactor={scorefactor} --shrink={shrink}
    --stabilize={stabilize} --stabilizeonly={stabilizeonly} --subsume={subsume} --target={target}
    --ternary={ternary} --vivify={vivify} --walk={walk} {problem}
  exit_codes: [10, 20]    # satisfiable, unsatisfiable
  cost: cpu_seconds
problems: [sat/*.cnf]
factors:
  chrono: [0, 1, 2]
  bumpreason: [0, 1]
  bumpreasondepth: [1, 2, 3]
  eagersubsume: [0, 1]
  elim: [0, 1]
  emagluefast: {low: 5, high: 500, integer: true, log: true}
  flush: [0, 1]
  lucky: [0, 1]
  minimize: [0, 1]
  phase: [0, 1]
  probe: [0, 1]
  reduceint: {low: 30, high: 3000, integer: true, log: true}
  reducetarget: {low: 10, high: 100, integer: true}
  reducetier1glue: {low: 1, high: 6, integer: true}
  reducetier2glue: {low: 2, high: 15, integer: true}
  reluctant: {low: 16, high: 16384, integer: true, log: true}
  rephase: [0, 1]
  rephaseint: {low: 100, high: 100000, integer: true, log: true}
  restart: [0, 1]
  restartint: {low: 1, high: 1000, integer: true, log: true}
  restartmargin: {low: 0, high: 100, integer: true}
  scorefactor: {low: 750, high: 999, integer: true}
  shrink: [0, 1, 2, 3]
  stabilize: [0, 1]
  stabilizeonly: [0, 1]
  subsume: [0, 1]
  target: [0, 1, 2]
  ternary: [0, 1]
  vivify: [0, 1]
  walk: [0, 1]
cutoff: 10
failures: {par: 10}
search: {effort: 30m}
baseline: {    # cadical's defaults
  chrono: 1, bumpreason: 1, bumpreasondepth: 1, eagersubsume: 1, elim: 1, emagluefast: 33, flush: 0,
  lucky: 1, minimize: 1, phase: 1, probe: 1, reduceint: 300, reducetarget: 75, reducetier1glue: 2,
  reducetier2glue: 6, reluctant: 1024, rephase: 1, rephaseint: 1000, restart: 1, restartint: 2,
  restartmargin: 10, scorefactor: 950, shrink: 3, stabilize: 1, stabilizeonly: 0, subsume: 1,
  target: 1, ternary: 1, vivify: 1, walk: 1
}
