"""Undoing those of a winner's changes from the baseline that carry no gain.

The surrogate proposes a group to undo, by backward elimination. The simpler setting then runs
beside the winner, and is refuted if it falls behind. A refuted group is split in halves, as in
group testing, and is never undone as a whole again. So two changes that only work together both
stay: undoing either one loses the gain.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, compress

import numpy as np
import scipy

from agavrp.space.factors import Setting
from agavrp.space.space import Space
from analysis.for_studies import GaussianProcess, pruned
from doe.search import racing
from doe.search.constants import CONSTANTS
from doe.search.model import Model, Posterior
from doe.search.proposals import Proposal, Stage
from doe.study.study import Study

MayReplace = Callable[[Setting, Setting], bool]  # of the winner, and of a simpler form of it


def simplifies(study: Study) -> bool:
    return bool(study.baseline and study.search and study.search.simplify)


def changes(setting: Setting, baseline: Setting) -> list[str]:
    """The factors that have another level than the baseline's.

    One that is active on one side only is part of its parent's change.
    """
    return sorted(name for name in setting if setting[name] != baseline.get(name, setting[name]))


def undone(
    space: Space, setting: Setting, baseline: Setting, names: Iterable[str]
) -> Setting | None:
    """The setting with the baseline's levels of ``names``, and of the factors that these wake.

    None if that is forbidden, or wakes a factor that neither of them has.
    """
    simpler = space.active(baseline | setting | {name: baseline[name] for name in names})
    is_whole = all(name in simpler or not space.is_active(name, simpler) for name in space.names)
    return simpler if is_whole and space.allows(simpler) else None


class Simplification:
    """What the runs so far say of simpler forms of a winner.

    ``rounds`` are those that were spent on simplifying it. ``is_exact`` says that one run on each
    problem tells all there is to know of a setting. ``may_replace`` rules out those that break a
    limit, whatever they cost.
    """

    def __init__(
        self,
        model: Model,
        posterior: Posterior,
        winner: Setting,
        rounds: Sequence[Proposal],
        is_exact: bool = False,
        may_replace: MayReplace = lambda *_: True,
    ) -> None:
        self.history = model.history
        self.encoding = model.encoding
        self.posterior = posterior
        self.pruned = posterior.surrogate and pruned(posterior.surrogate, CONSTANTS.evidence)
        self.fuller = posterior.surrogate and pruned(posterior.surrogate, 0.0)
        self.winner = winner
        self.is_exact = is_exact
        self._may_replace = may_replace
        self.baseline = self.history.study.baseline or {}
        self.changes = changes(winner, self.baseline)
        tried = [own for each in rounds for own in reversed(each.field or ()) if own != winner]
        self.refuted = self._refuted(tried)
        upheld = [own for own in tried if not (is_exact or self._is_refuted(own))]
        upheld = list(compress(upheld, self._are_close(upheld, CONSTANTS.veto_loss)))
        self.best = upheld[-1] if upheld else winner

    def _group_of(self, setting: Setting) -> set[str]:
        """The winner's changes that are undone in a setting."""
        return set(self.changes) - set(changes(setting, self.baseline))

    def _is_refuted(self, setting: Setting) -> bool:
        group = self._group_of(setting)
        is_behind = any(refuted <= group for refuted in self.refuted)
        return is_behind or not self._may_replace(self.winner, setting)

    def _undone(self, setting: Setting, names: Iterable[str]) -> Setting | None:
        """None also if that undoes the whole of a refuted group."""
        simpler = undone(self.encoding.space, setting, self.baseline, names)
        return None if simpler is None or self._is_refuted(simpler) else simpler

    def _observed(self, setting: Setting) -> tuple[float, bool]:
        """Its mean loss on the blocks that it shares with the winner, and whether that is clear."""
        pair = [self.history.place(self.winner), self.history.place(setting)]
        costs = racing.common_costs(self.history, self.posterior.results, pair)
        losses = costs[:, 1] - costs[:, 0]
        if len(losses) < 2:
            return float(losses.sum()), bool(losses.sum() > 0)
        limit = scipy.stats.t.isf(CONSTANTS.refuted_p, len(losses) - 1)
        is_steady = losses.mean() > limit * scipy.stats.sem(losses)
        is_disaster = racing.behind(costs)[1] > CONSTANTS.veto * limit
        return float(losses.mean()), bool(is_steady or is_disaster)

    def _refuted(self, tried: Sequence[Setting]) -> list[set[str]]:
        """The groups whose runs show a loss.

        Once a loss is known, a part of its group is no longer given the benefit of the doubt: it is
        refuted if it shows a good share of that loss.
        """
        groups = [(group, own) for own in tried if (group := self._group_of(own))]
        if self.is_exact:  # one that had lost nothing would be the winner by now
            return [group for group, _ in groups]
        seen = [(group, *self._observed(own)) for group, own in groups]
        shown = [(group, loss) for group, loss, is_clear in seen if is_clear]
        return [
            group
            for group, loss, _ in seen
            if any(group & other and loss >= CONSTANTS.loss_share * known for other, known in shown)
        ]

    def _losses(
        self, surrogate: GaussianProcess | None, settings: Sequence[Setting], rival: Setting
    ) -> np.ndarray:
        """How far a surrogate puts each behind a rival, in standard deviations of its doubt."""
        if not (surrogate and settings):
            return np.zeros(len(settings))
        points = self.encoding.layout.points(self.encoding.rows(settings))
        rivals = self.encoding.layout.points(self.encoding.rows([rival]))
        mean, deviation = surrogate.against(points, rivals)
        return mean / np.maximum(deviation, 1e-4)

    def _are_close(self, settings: Sequence[Setting], limit: float) -> np.ndarray:
        """Whether each is close to the winner by the fuller surrogate too.

        The pruned one is blind to a factor that it dropped by mistake, and a trial of a few blocks
        may miss that too. The fuller one keeps every factor that has any evidence.
        """
        return self._losses(self.fuller, settings, self.winner) < limit

    def _steps(self, setting: Setting, size: int, limit: float) -> list[Setting]:
        """The ways to undo ``size`` more changes at a loss under ``limit``, the least first."""
        groups = combinations(changes(setting, self.baseline), size)
        steps = [own for group in groups if (own := self._undone(setting, group))]
        losses = self._losses(self.pruned, steps, setting)
        return [steps[place] for place in np.argsort(losses) if losses[place] < limit]

    def proposed(self) -> Setting:
        """The simplest setting that the surrogate can tell neither step by step nor in all from
        the winner.

        Changes go in pairs where none can go alone, as under a rule on their sum.
        """
        setting, size = self.winner, 1
        while size <= 2:
            steps = self._steps(setting, size, CONSTANTS.step_loss)
            losses = self._losses(self.pruned, steps, self.winner)
            are_close = self._are_close(steps, CONSTANTS.clear_loss)
            passing = np.flatnonzero((losses < CONSTANTS.whole_loss) & are_close)
            if len(passing):
                setting = steps[passing[0]]
            size = 1 if len(passing) else size + 1
        return setting

    def _halves(self) -> list[Setting]:
        """The best so far, with each half of what is left of the smallest refuted group undone."""
        groups = [
            sorted(group - self._group_of(self.best))
            for group in self.refuted
            if not any(other < group for other in self.refuted)
        ]
        group = min((group for group in groups if len(group) > 1), key=len, default=[])
        halves = [self._undone(self.best, half) for half in (group[::2], group[1::2]) if half]
        return [half for half in halves if half]

    def _exact_trials(self) -> list[Setting]:
        """Groups while there are any, and then each change that is left on its own."""
        groups = [self.proposed(), *self._halves()]
        singles = self._steps(self.winner, 1, np.inf)
        for trials in (groups, singles):
            if new := [own for own in trials if not self.history.knows(own)]:
                return new[: CONSTANTS.most_trials]
        return []

    def _round(self, trials: list[Setting], blocks: Sequence[int]) -> Proposal:
        field = [self.winner]
        for trial in trials:
            field += [trial] if trial not in field else []
        entries = self.history.missing(field, blocks) if len(field) > 1 else []
        budget = self.history.study.most_runs
        best = self.best
        if not entries:
            return Proposal(Stage.END, [], budget, best, self.posterior.warm_start)
        return Proposal(Stage.SIMPLIFY, entries, budget, best, self.posterior.warm_start, field)

    def propose(self, left: int, rounds: int) -> Proposal:
        """The first of ``rounds`` that share the ``left`` runs, or the end."""
        if self.is_exact:
            problems = len(self.history.problems)
            return self._round(self._exact_trials()[: left // problems], range(problems))
        proposed = self.proposed()
        doubtful = self._steps(proposed, 1, CONSTANTS.doubtful_loss)
        trials = self._halves() or [proposed]
        runs = min(max(left // max(rounds, 1), 2 * CONSTANTS.trial_blocks), left)
        room = min(runs // CONSTANTS.trial_blocks - 1, CONSTANTS.most_trials)
        trials += [own for own in (proposed, *doubtful) if own not in trials][
            : max(room - len(trials), 0)
        ]
        trials = [own for own in trials if own != self.winner] or doubtful[:1]
        if proposed == self.winner and not self.refuted:
            self.best = proposed
        count = runs // (len(trials) + 1)
        return self._round(
            trials, self.history.next_blocks(count if rounds > 0 and count > 1 else 0)
        )


def simplify(
    model: Model,
    posterior: Posterior,
    winner: Setting,
    rounds: Sequence[Proposal],
    left: int,
    is_exact: bool = False,
    may_replace: MayReplace = lambda *_: True,
) -> Proposal:
    """The round after ``rounds`` of simplifying ``winner``, with ``left`` runs to go, or the end.

    The winner is the first of each round's ``field``, and the end's ``best`` has been run.
    """
    simplification = Simplification(model, posterior, winner, rounds, is_exact, may_replace)
    return simplification.propose(left, CONSTANTS.simplify_rounds - len(rounds))
