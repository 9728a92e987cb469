"""Figures for comparing a few algorithms or settings over many problems."""

from itertools import combinations, cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter, ScalarFormatter

from agavrp.base.figures import axes_or_new, literal
from analysis.advice.evidence import Evidence
from analysis.data.risk import ALPHA
from analysis.ranking.comparison import Comparison
from analysis.report.names import LONGEST_NAME, short_names
from analysis.report.plots.colours import FAINT, MARK, STRONG

MOST_LABELLED = 6


def alike_groups(compared: Comparison) -> list[list[int]]:
    """The longest stretches of settings, by mean rank, in which no pair differs."""
    pairs = compared.pairs[compared.pairs["p_holm"] < ALPHA]
    differ = set(zip(pairs["setting"] - 1, pairs["versus"] - 1, strict=True))
    order, groups = np.argsort(compared.mean_ranks, kind="stable").tolist(), list[list[int]]()
    for start in range(len(order)):
        end = start + 1
        while end < len(order) and differ.isdisjoint(
            combinations(sorted(order[start : end + 1]), 2)
        ):
            end += 1
        if end - start > 1 and not (groups and order[end - 1] in groups[-1]):
            groups.append(order[start:end])
    return groups


def plot_mean_ranks(findings: Evidence, ax: Axes | None = None) -> Axes:
    """A critical-difference diagram (Demšar, 2006)."""
    ax, compared = axes_or_new(ax), findings.compared
    ranks, groups = compared.mean_ranks, alike_groups(compared)
    names, order = short_names(findings, len(ranks)), np.argsort(ranks, kind="stable")
    heights = 1 + 0.5 * len(groups) + np.arange(len(ranks))
    for height, setting in zip(heights, order, strict=True):
        ax.plot([ranks[setting], ranks[setting], 0.8], [0, height, height], color=FAINT)
    for place, group in enumerate(groups):
        ends = ranks[group].min() - 0.03, ranks[group].max() + 0.03
        ax.plot(ends, [0.5 + 0.5 * place] * 2, color=STRONG, linewidth=3)
    below, critical = heights[-1] + 1, compared.critical_difference
    ax.plot([1, 1 + critical], [below] * 2, "|-", color=MARK)
    ax.text(1, below + 0.3, f"critical difference {critical:.2f}", color=MARK, va="top")
    ax.set_yticks(
        heights, [f"{literal(names[each], LONGEST_NAME)} ({ranks[each]:.2f})" for each in order]
    )
    ax.set(xlim=(0.8, max(len(ranks), 1 + critical) + 0.1), ylim=(below + 1.2, 0))
    ax.set_xticks(range(1, len(ranks) + 1))
    ax.set_xlabel("mean rank (lower is better)")
    ax.xaxis.set(ticks_position="top", label_position="top")
    ax.tick_params(axis="y", length=0)
    ax.spines[["left", "bottom", "right"]].set_visible(False)
    ax.spines["top"].set_visible(True)
    return ax


def plot_profiles(findings: Evidence, ax: Axes | None = None) -> Axes:
    """Performance profiles (Dolan and Moré, 2002)."""
    ax, ratios = axes_or_new(ax), findings.compared.ratios
    assert ratios is not None
    end = max(ratios[np.isfinite(ratios)].max(initial=1) ** 1.1, 1.001)
    names, styles = short_names(findings, len(ratios)), cycle(["-", "--", "-.", ":"])
    for name, own, style in zip(names, ratios, styles, strict=False):
        steps = np.unique([1, *own[np.isfinite(own)], end])
        shares = (own <= steps[:, None]).mean(axis=1)
        ax.step(steps, shares, where="post", linestyle=style, label=literal(name, LONGEST_NAME))
    if end > 10:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(ScalarFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6))
        ax.ticklabel_format(axis="x", useOffset=False)
    ax.set(xlim=(1, end), ylim=(0, 1.03), xlabel="factor from the best", ylabel="problems")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(fontsize="small", loc="lower right", ncols=1 + len(ratios) // 7)
    return ax


def plot_trade_off(findings: Evidence, ax: Axes | None = None) -> Axes:
    """Each setting's result against its time. Those that nothing beats on both are dark."""
    ax, compared = axes_or_new(ax), findings.compared
    table = compared.trade_off
    assert table is not None
    front = table[table["unbeaten"]].sort_values("seconds")
    others = table[~table["unbeaten"]].head(2000)
    ax.plot(others["seconds"], others["loss"], ".", color=FAINT)
    ax.step(front["seconds"], front["loss"], "o-", where="post", color=STRONG, markersize=4)
    labelled = table if len(table) <= MOST_LABELLED else front.iloc[[0, -1]].drop_duplicates()
    names = short_names(findings, len(table)) if labelled is table else None
    for place, row in labelled.iterrows():
        is_left = row["seconds"] < (table["seconds"].min() + table["seconds"].max()) / 2
        ax.annotate(
            literal(names[place], LONGEST_NAME) if names else f"rank {place + 1}",
            (row["seconds"], row["loss"]),
            xytext=(5 if is_left else -5, 5),
            textcoords="offset points",
            ha="left" if is_left else "right",
            fontsize="small",
        )
    if table["seconds"].max() > 20 * table["seconds"].min():
        ax.set_xscale("log")
    distance = literal(f"{findings.runs.response} from the best")
    ax.set(xlabel="seconds a run", ylabel="gap (%)" if compared.is_relative else distance)
    ax.margins(y=0.1)
    return ax
