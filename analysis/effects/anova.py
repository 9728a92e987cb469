"""Analysis of variance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from agavrp.base.errors import InputError
from agavrp.base.text import listed
from analysis.data.levels import determines
from analysis.data.runs import checked, names
from analysis.effects.least_squares import fit
from analysis.effects.model import Model
from analysis.effects.terms import Coding

RESIDUAL = "Residual"


def _hidden_aliases(model: Model) -> dict[int, list[str]]:
    """For each term, those left out that would shift its estimate by a twentieth of their own size
    or more.
    """
    if not model.left_out or not model.coding.fits(model.left_out):
        return {}
    kept, owners = model.kept_matrix, model.coding.owners(model.left_out)
    leaks = np.linalg.lstsq(kept - kept.mean(axis=0), model.coding.matrix(model.left_out))[0] ** 2
    found = {}
    for term in np.unique(model.kept_owners).tolist():
        own = leaks[model.kept_owners == term]
        sizes = np.bincount(owners, own.mean(axis=0))
        if others := np.flatnonzero(sizes > 0.05**2 + 1e-9).tolist():
            found[term] = [model.coding.label(model.left_out[other]) for other in others]
    return found


def _rivals(model: Model) -> dict[int, list[int]]:
    """For each term that lost columns, the terms that took them, other than its own lower-order
    pieces.
    """
    terms = model.terms
    return {
        term: [other for other in others if not model.coding.contains(terms[term], terms[other])]
        for term, others in model.confounded.items()
    }


def aliased_terms(model: Model) -> list[int]:
    """The places of the terms whose estimate may belong to another term."""
    return sorted(
        {other for others in _rivals(model).values() for other in others}
        | set(_hidden_aliases(model))
    )


def inseparable(model: Model) -> list[int]:
    """The places of the factors whose main effect is confounded with another's, as in a list of a
    few settings. Which of them the fit credits depends only on their order.
    """
    terms, found = model.terms, set[int]()
    for lost, others in model.confounded.items():
        for other in others:
            pair = (*terms[lost], *terms[other])
            is_within = pair in model.coding.nested and lost in model.kept_owners
            if len(pair) == 2 and not is_within:
                found.update(pair)
    return sorted(found)


def alias_notes(model: Model) -> list[str]:
    labels, confounded = [model.coding.label(term) for term in model.terms], model.confounded
    notes = [
        "" if model.coding.width(term) else "not estimable: only one level" for term in model.terms
    ]
    stands_for: dict[int, list[str]] = {}
    for term, rivals in _rivals(model).items():
        if outer := [
            other
            for other in confounded[term]
            if (*model.terms[term], *model.terms[other]) in model.coding.nested
        ]:
            notes[term] = f"within {listed([labels[other] for other in outer])}"
            continue
        if rivals:
            cause = f"confounded with {listed([labels[other] for other in rivals])}"
        elif confounded[term] or not model.blocks:
            cause = "some combinations of levels were not run"
        else:
            cause = f"confounded with {listed(list(map(str, model.blocks)))}"
        notes[term] = f"{'partly' if term in model.kept_owners else 'not'} estimable: {cause}"
        for other in rivals:
            stands_for.setdefault(other, []).append(labels[term])
    for kind, found in (("aliased", stands_for), ("partly aliased", _hidden_aliases(model))):
        for term, aliases in found.items():
            notes[term] = "; ".join(
                filter(None, [notes[term], f"{kind} with {listed(aliases, 5)}"])
            )
    return notes


def _term_rows(model: Model, ss_type: int) -> list[tuple[str, int, float, str]]:
    rows = []
    for place, (term, note) in enumerate(zip(model.terms, alias_notes(model), strict=True)):
        df, squares = int(np.sum(model.kept_owners == place)), np.nan
        if (
            df
            and ss_type == 3
            and any(place in model.confounded.get(other, ()) for other in model.above([place]))
        ):
            note = "type III is not defined with empty cells: use type II"
        elif df:
            squares = float(
                np.sum((model.hypothesis([place], ss_type) @ model.fit.coefficients) ** 2)
            )
        rows.append((model.coding.label(term), df, squares, note))
    return rows


def _block_rows(model: Model, ss_type: int) -> list[tuple[str, int, float, str]]:
    """In type I a block is adjusted for earlier blocks; otherwise for all but the later blocks
    nested in it.
    """
    rows, blocks = [], list(model.blocks.values())
    matrix = model.matrix[:, :0] if ss_type == 1 else model.matrix[:, model.fit.kept]
    for place, (name, codes) in enumerate(model.blocks.items()):
        others = blocks[:place] + [
            later for later in blocks[place + 1 :] if ss_type > 1 and not determines(later, codes)
        ]
        without, within = (
            fit(matrix, model.setting, chosen, model.response)
            for chosen in (others, [*others, codes])
        )
        df = without.residual_df - within.residual_df
        squares = without.residual_ss - within.residual_ss if df else np.nan
        rows.append(
            (
                name,
                df,
                squares,
                "" if df else "not estimable: one level, or the same as another block",
            )
        )
    return rows


def anova_table(model: Model, ss_type: int) -> pd.DataFrame:
    """Every term is tested against the residual.

    Adjusted sums of squares of an unbalanced design may add up to more than the total; shares are
    then of that sum.
    """
    if ss_type not in (1, 2, 3):
        raise InputError(f"ss_type must be 1, 2 or 3, not {ss_type!r}")
    spare, left, total = model.fit.residual_df, model.fit.residual_ss, model.total_ss
    rows = _block_rows(model, ss_type) + _term_rows(model, ss_type)
    rows.append((RESIDUAL, spare, left, "" if spare else "no degrees of freedom"))
    labels, df, squares, notes = (np.array(column) for column in zip(*rows, strict=True))
    squares = np.where(squares < 1e-13 * total, 0.0, squares)
    squares[-1] = left if left > 1e-22 * total else 0.0
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.append(squares[:-1] / df[:-1] / (squares[-1] / (spare or np.nan)), np.nan)
    columns = {
        "df": df,
        "sum_sq": squares,
        "F": ratio,
        "p": stats.f.sf(ratio, df, spare or np.nan),
        "share": squares / (max(total, np.nansum(squares)) or np.nan),
        "note": np.where(
            (notes == "") & (spare == 0), "no residual degrees of freedom to test it", notes
        ),
    }
    return pd.DataFrame(columns, pd.Index(labels.tolist(), name="term"))


def anova(
    table: pd.DataFrame,
    factors: Sequence[str],
    response: str = "cost",
    blocks: Sequence[str] = (),
    order: int = 2,
    ss_type: int = 2,
) -> pd.DataFrame:
    """The analysis of variance of a table of runs.

    Parameters
    ----------
    table
        A table with a row for each run.
    factors
        The columns that make up a setting.
    response
        The column of results, which is taken as it is. Over several problems, ``standardise`` it
        first.
    blocks
        Columns whose effects are taken out first, such as the problem.
    order
        The most factors in an interaction.
    ss_type
        The type of the sums of squares: 1 (sequential), 2, or 3 (with sum contrasts).

    Returns
    -------
    pandas.DataFrame
        A row for each block, each term ("a", "a:b") and the "Residual". The columns are ``df``,
        ``sum_sq``, ``F``, ``p``, ``share`` (of the total sum of squares) and ``note``. A term that
        cannot be estimated has ``df`` 0, no figures, and the reason in its note.

    Examples
    --------
    >>> runs = pd.DataFrame({"a": [1, 1, 2, 2], "cost": [1, 3, 7, 9]})
    >>> print(analysis.anova(runs, ["a"]).loc["a", "F"].round(6))
    18.0
    """
    if not names(factors) or order < 1:
        raise InputError("an analysis of variance needs a factor and an order of 1 or more")
    runs = checked(table, factors, response, blocks=blocks)
    coding = Coding(runs.settings)
    return anova_table(
        Model(coding, coding.terms(order), runs.setting, runs.blocks, runs.cost), ss_type
    )
