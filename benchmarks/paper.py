"""Make results/paper from nothing: both studies, Table 5 with its routes, and Figure 1. Needs the
published files.
"""

import shutil
from pathlib import Path

import pandas as pd

import analysis
import doe
import solver
from agavrp.base.errors import run_command
from agavrp.base.figures import new_figure, save
from agavrp.base.text import write_text
from doe.study.reading import read_study
from solver.output.solution_file import solution_text

OUT = Path("results/paper")
STUDIES = {"configs/factorial.yaml": OUT, "configs/comparison.yaml": OUT / "comparison"}
PUBLISHED_TABLE_5 = {"eilon-6": 1227, "eilon-8": 522}


def best_solutions(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 5. Each best run is repeated from its seed to get its routes."""
    (OUT / "solutions").mkdir()
    rows = []
    for _, run in runs.loc[
        runs.groupby(["split", "problem"], sort=False)["cost"].idxmin()
    ].iterrows():
        result = solver.solve(solver.load(run["problem"]), run["params"], run["seed"])
        if result.cost != run["cost"]:
            raise RuntimeError(
                f"seed {run['seed']} on {run['problem']} gave {run['cost']} and now {result.cost}"
            )
        model = "split" if run["split"] else "single"
        file = f"solutions/{run['problem']}-{model}.sol"
        write_text(OUT / file, solution_text(result))
        published = None if run["split"] else PUBLISHED_TABLE_5.get(run["problem"])
        rows.append(
            (run["problem"], model, result.cost, published, run["study"], run["seed"], file)
        )
    return pd.DataFrame(
        rows, columns=["problem", "model", "cost", "published", "study", "seed", "routes"]
    )


def convergence(runs: pd.DataFrame) -> None:
    """Figure 1, from the single-visit runs of Table 4."""
    figure = new_figure(9, 3.2)
    for ax, name in zip(figure.subplots(1, 2), ("eilon-3", "eilon-4"), strict=True):
        chosen = runs[(runs["study"] == "comparison") & (runs["problem"] == name) & ~runs["split"]]
        for _, run in chosen.iterrows():
            solver.plot_convergence(solver.solve(solver.load(name), run["params"], run["seed"]), ax)
        ax.set(title=name, xscale="symlog", xlim=(0, None))
    save(figure, OUT / "figure1.png")


def main_effects() -> None:
    findings, figure = analysis.analyse(OUT), new_figure(12, 2.8)
    for ax, factor in zip(figure.subplots(1, 5, sharey=True), findings.recommended, strict=True):
        analysis.plot_main_effect(findings, factor, ax).label_outer()
    save(figure, OUT / "main_effects.png")


def main() -> int:
    # Before anything is removed, and so that no study falls back on the demos.
    for number in range(1, 11):
        solver.load(f"eilon-{number}")
    shutil.rmtree(OUT, ignore_errors=True)
    tables = []
    for file, folder in STUDIES.items():
        runs, fixed = doe.run_study(file, out=folder), read_study(file).spec.fixed
        params = [
            solver.Params(**setting, **fixed)
            for setting in runs[runs.attrs["factors"]].to_dict("records")
        ]
        runs.attrs.clear()
        tables.append(
            runs.assign(study=Path(file).stem, params=params, split=[each.split for each in params])
        )
    runs = pd.concat(tables, ignore_index=True)
    table = best_solutions(runs)
    for name in ("table5.csv", "table5.md"):
        analysis.export(table, OUT / name)
    convergence(runs)
    main_effects()
    return 0


if __name__ == "__main__":
    run_command(main)
