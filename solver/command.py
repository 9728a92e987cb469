"""What ``python -m solver`` does with its options."""

import json
import math
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import printable, write_text
from solver.checking import check
from solver.loading import open_problem
from solver.obstacles import why_impossible
from solver.output.display import as_json, as_text, figure
from solver.output.solution_file import read_solution, solution_text
from solver.params import Params, params_from
from solver.problem import Problem
from solver.result import Result

# Customers, and the time limit that they get when no budget is given.
LARGE, LARGE_SECONDS = 200, 60


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, not {text!r}")
    words = {"true": True, "false": False, "none": None, "null": None}
    for convert in (lambda word: words[word.lower()], int, float):
        try:
            return name, convert(value)
        except (KeyError, ValueError):
            continue
    return name, value


def _problem_and_params(options: Namespace) -> tuple[Problem, Params]:
    overrides = {name: getattr(options, name) for name in ("vehicles", "route_limit", "stop_cost")}
    for name in ("capacity", "fixed_cost", "unit_cost"):
        values = getattr(options, name)
        overrides[name] = values[0] if values and len(values) == 1 else values
    problem, split = open_problem(
        options.problem, options.rounding, options.decimal, overrides, options.depot
    )
    chosen = {"split": options.split or split, "time_limit": options.time_limit} | dict(
        map(_assignment, options.set)
    )
    params = params_from(chosen)
    if problem.customers > LARGE and not (
        params.time_limit or "generations" in chosen or options.check or options.exact
    ):
        _say(f"Searching for up to {LARGE_SECONDS} s; --time-limit changes that.")
        params = replace(params, time_limit=LARGE_SECONDS)
    return problem, params


def _check_outputs(options: Namespace) -> None:
    """Before the search, so that it is not wasted."""
    for path in filter(None, (options.sol, options.map, options.convergence)):
        if not path.parent.is_dir() or path.is_dir():
            raise InputError(
                f"{path}: cannot be written: it is a folder, or its folder does not exist"
            )
        if path is not options.sol and path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
        if path.resolve() == Path(options.problem).resolve():
            raise InputError(f"{path}: is the problem's own file and would be overwritten")
    if options.convergence and (options.check or options.exact):
        raise InputError("--convergence draws a search, so it does not go with --check or --exact")


def _checked(path: Path, problem: Problem, params: Params) -> Result:
    routes, stated = read_solution(path, problem)
    result = check(problem, routes, split=params.split, split_penalty=params.split_penalty or 0)
    ours = (result.cost, result.cost - result.stop_cost)
    if result.feasible and stated is not None:
        printed = 0.5 if stated.is_integer() else 0.05
        if not any(math.isclose(stated, cost, abs_tol=printed) for cost in ours):
            _say(
                f"Warning: {path} states a cost of {figure(stated)}, not {figure(ours[1])}. Is the"
                " rounding the same?"
            )
    return result


def _result(options: Namespace, problem: Problem, params: Params) -> Result:
    if options.check:
        return _checked(options.check, problem, params)
    if reason := why_impossible(problem, params.split):
        return Result(reason=reason)
    if options.exact:
        from solver.exact import solve_exact

        return solve_exact(problem, params)
    from solver.solving import prepare, solve

    prepare(bool(params.polish), _say, split=params.split)
    return solve(problem, params, options.seed, solutions=options.solutions)


def _write_files(options: Namespace, problem: Problem, result: Result) -> None:
    if options.sol:
        write_text(options.sol, solution_text(result))
        for number, other in enumerate(result.alternatives, 2):
            write_text(options.sol.with_stem(f"{options.sol.stem}-{number}"), solution_text(other))
    if options.map or options.convergence:
        from agavrp.base.figures import new_figure, save
        from solver.output.plots import plot_convergence, plot_routes

        if options.map:
            plot_routes(problem, result, (drawing := new_figure(8, 6.5)).subplots())
            save(drawing, options.map)
        if options.convergence:
            plot_convergence(result, (drawing := new_figure(7, 4)).subplots())
            save(drawing, options.convergence)


def run(options: Namespace) -> int:
    problem, params = _problem_and_params(options)
    _check_outputs(options)
    result = _result(options, problem, params)
    if options.json:
        for note in problem.notes:
            _say(note)
        if not result.feasible:
            _say(f"Not feasible: {result.reason}.")
    try:
        print(json.dumps(as_json(result)) if options.json else as_text(problem, result))
    finally:  # also when the output goes to a reader that has stopped listening
        if result.feasible:
            _write_files(options, problem, result)
    return 0 if result.feasible else 1
