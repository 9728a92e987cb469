"""The constants of the search and of racing, each with its origin.

"By hand" marks a round number that was chosen for the reason given, and that no trial has improved
on.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    # The schedule, by hand. The surrogate's cost grows with the cube of its observations, so a
    # larger budget buys more blocks for a setting rather than more settings.
    start_share: float = 0.2  # of the budget, for the initial design
    most_start_settings: int = 160
    final_share: float = 0.15  # of the budget, for racing the finalists
    rounds: int = 30
    one_block_budget: int = 300  # at which a setting gets one block in a round
    block_growth: float = 0.7  # the blocks grow with this power of the budget
    fewest_settings: int = 8  # in a round, so that its blocks have a centre and a spread
    most_settings: int = 200  # in a round

    # Compressed costs find a good region soonest, but favour settings that are usually good and
    # sometimes terrible. So they are compressed less in the last rounds and the finals. In trials
    # on ant colonies, differential evolution and SAT, doing so from the start slowed the search.
    late_width: float = 3.0  # spreads of a block, from which costs are compressed; before, it is 1
    late_share: float = 0.08  # of the budget, before the finals

    # The acquisition function is the lower confidence bound of Srinivas and others (2010). In
    # the same trials a kappa of 1 throughout did no better than irace, and starting from 3.3 gave
    # an eighth less regret than from 2.5.
    kappas: tuple[float, float] = (3.5, 1.7)  # in the first guided round, and in the last
    finalist_kappa: float = -0.5  # by hand: a finalist that was never run must be a safe bet
    edge_penalty: float = 0.04  # by hand, in standard deviations of the scores

    # Candidates come from a local search around good settings and from anywhere, as in SMAC (Hutter
    # and others, 2011). The numbers are by hand, to keep choosing under 10 ms a run.
    parents: int = 7
    candidates: int = 700
    generations: int = 2
    bred_from: int = 60  # candidates of the generation before
    shortlist: int = 250
    random_share: float = 0.15
    redraws: int = 500  # of a forbidden setting, after which a walk finds one sooner
    crossover_rate: float = 0.3
    reflected_share: float = 0.8  # of the steps that leave a range; the others stop at its end
    step_sizes: tuple[float, ...] = (0.04, 0.1, 0.25)  # standard deviations, as shares of a range

    # Fitting the surrogate's hyperparameters, by hand, within the same 10 ms.
    first_fit_steps: int = 30
    refit_steps: int = 10
    refit_growth: float = 1.25  # they are fitted again when the runs have grown by this much

    most_listed: int = 20_000  # settings; a larger space is never known to be used up

    # Without noise. The sizes are by hand, and were tried on COCO's bbob functions in 2 to 10
    # dimensions, where either surrogate alone did worse than both.
    exact_settings_per_factor: int = 10  # that the budget must pay for, on all problems
    exact_rounds: int = 100
    exact_pairs_from: int = 75  # settings in the budget; rounds of two halve the time to choose
    exact_refit_growth: float = 1.15
    most_fitted: int = 240  # settings that a surrogate is fitted to
    global_width: float = 1.0  # median gaps to the best, beyond which values are compressed
    global_kappa: float = 1.5
    local_width: float = 3.0
    local_kappa: float = 0.5
    local_fit_steps: int = 8
    neighbours_per_factor: int = 6
    trust_radius: float = 0.5  # as a share of the neighbours' reach
    rough_noise: float = 0.03  # as a share of the scores' variance
    polishing_steps: tuple[float, ...] = (0.4, 0.2, 0.1, 0.03)  # as shares of the region
    polished: int = 80  # candidates at each step
    polished_from: int = 4

    # Learning from a table of runs made elsewhere, by hand.
    transfer_leaders: int = 3  # of its settings, which the search runs itself
    transfer_observations: int = 200  # of the table's, and as many of the search's own

    # Incumbents run again in every round, as irace's elites do (López-Ibáñez and others, 2016).
    incumbents: int = 2

    # Racing is sequential halving (Karnin and others, 2013). The sizes are by hand.
    survivor_share: float = 0.5
    # A contender's own mean counts as much as the surrogate's. In simulated races of settings that
    # are unlike their neighbours, the surrogate alone gave a quarter more regret.
    own_weight: float = 0.5
    search_finalists: int = 6
    # The least prior deviation by which the second finalist, and the last, differ from the others.
    unlikeness: tuple[float, float] = (0.15, 0.8)
    last_field: int = 3
    race_start_share: float = 0.35  # of a race's budget, for its first round
    race_start_blocks: int = 3
    few_problems: int = 8  # with no more, a race's first round has them all
    veto: float = (
        2.5  # standard errors behind the best, at which a contender's runs overrule the model
    )
    settled_p: float = 0.001  # small, because the test is made after every round
    settled_blocks: int = 10

    # The start of a search for speed. The numbers are by hand, and were tried on local search,
    # differential evolution and clause learning, as were those for its later rounds.
    first_cap: float = 1 / 64  # of the cutoff
    cap_growth: float = 3.0  # while too few runs finish
    finishing_share: float = 0.25  # of random settings, that the cap is to let finish
    start_margin: float = 1.3  # by which the cap lies above that quantile
    fewest_finishers: int = 3  # runs that a cap is taken from
    start_finishers: int = 5  # settings, without which the start goes on longer
    longest_start_share: float = 0.5  # of the budget
    start_round_share: float = 0.03  # of the budget, if every run reaches its cap
    start_round: int = 20  # settings, at most
    start_blocks: int = 2

    # Its later rounds.
    capped_kappas: tuple[float, float] = (2.5, 1.2)  # lower, since a slow setting is dear to try
    # A challenger's cap is the larger of two multiples of an incumbent's effort.
    over_usual: float = 3.0  # of the geometric mean
    over_slow: float = 1.5  # of that and one standard deviation of the logarithms
    reference_runs: int = 60  # the latest with the whole cutoff, which those are taken from
    problem_share: float = 0.7  # of the variance of log efforts, until runs tell
    problem_share_weight: int = 4  # of that guess, in runs
    highest_cap: float = 0.7  # of the cutoff; a higher one would save next to nothing
    bold_share: float = 0.4  # of the budget, in which the risk of a stall does not count
    last_caution: float = 0.12  # the share that counts at last; 0.6 gave safe but slower picks
    dearest_round: float = 2.0  # a round on hard problems shrinks by up to this factor
    finalists_from: int = 60  # the best settings, among which the finalists are sought
    finalist_distance: float = 0.3  # between finalists, where a range has a length of 1
    uncapped_share: float = 0.2  # of the budget, for the finals and the simplification

    # Simplifying. A loss is in standard deviations of the surrogate's doubt about it. The limits
    # are from simulated solvers with idle options, and from tuning differential evolution, where
    # the surrogate overlooked large effects that only the trials showed.
    simplify_share: float = 0.1  # of the budget
    simplify_rounds: int = 3
    evidence: float = 2.0  # the log likelihood that a factor must add, to count at all
    step_loss: float = 0.5  # at which a change carries a gain
    whole_loss: float = 1.0  # of all that is undone, since small losses add up
    clear_loss: float = 2.0  # the same, with every factor that adds any likelihood at all
    veto_loss: float = 3.0  # and after its trial, which moves an idle group's loss by chance too
    doubtful_loss: float = 2.5  # below which a change that stays is tried without, if runs allow
    refuted_p: float = 0.015  # one-sided
    loss_share: float = 0.3  # of a refuted group's loss, at which a part of it is refuted too
    most_trials: int = 3  # beside the winner, in a round
    trial_blocks: int = 6  # fewer settings are tried rather than give each fewer

    # Limits, trade-offs and groups, by hand and checked with benchmarks/goals.
    limit_wall: float = 30  # in scores: more than any setting can hope to gain
    limit_room: float = 0.3  # of a run's noise: about 1.5 standard errors of a confirmation
    limit_hope: float = 0.2  # the share of kappa by which a setting may hope to keep a limit
    front_hope: float = 0.5  # and to improve the front
    front_generations: int = 4
    second_end_share: float = 0.3  # of the rounds, which extend the second response's end
    group_turns: int = 2  # the rounds for each group, to one for the best single setting


CONSTANTS = Constants()
