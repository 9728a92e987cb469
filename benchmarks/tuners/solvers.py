"""Two small solvers with a fixed amount of work for a run."""

import numpy as np
from numba import njit

FACILITIES, MOVES = 20, 12_000
DIMENSIONS, EVALUATIONS = 8, 2_000


@njit(cache=True)
def _change(flow: np.ndarray, apart: np.ndarray, site: np.ndarray, one: int, other: int) -> float:
    """Of the cost, if two facilities swap sites."""
    total = 0.0
    for k in range(FACILITIES):
        if k != one and k != other:
            nearer = apart[site[other], site[k]] - apart[site[one], site[k]]
            total += (flow[one, k] - flow[other, k]) * nearer
    return total


@njit(cache=True)
def anneal(
    problem: int,
    seed: int,
    rule: int,
    cooling: int,
    scans: bool,
    heat: float,
    end: float,
    power: float,
    cycles: int,
    fading: float,
    returns: bool,
) -> float:
    """Annealing for a quadratic assignment problem: the best cost, in per cent of a random one.

    ``rule`` is Metropolis's, a threshold or Barker's; ``cooling`` is geometric, by a power, or
    none.
    """
    np.random.seed(problem)
    places = np.random.random((2, FACILITIES))
    apart = np.abs(places[0] - places[0].reshape(-1, 1)) + np.abs(
        places[1] - places[1].reshape(-1, 1)
    )
    flow = np.triu(np.random.random((FACILITIES, FACILITIES)) ** (1 + problem % 6), 1)
    flow = flow + flow.T
    flow *= 200 / flow.sum() / apart.mean()
    np.random.seed(seed)
    site = np.random.permutation(FACILITIES)
    cost = np.sum(flow * apart[site][:, site]) / 2
    least, best, length = cost, site.copy(), MOVES // cycles
    for move in range(MOVES):
        if returns and move % length == 0:
            cost, site = least, best.copy()
        done, now = move % length / length, heat * fading ** (move // length)
        if cooling < 2:
            now *= end**done if cooling == 0 else (1 - done) ** power
        pair = move if scans else int(np.random.random() * FACILITIES * (FACILITIES - 1))
        one = pair % FACILITIES
        other = (one + 1 + pair // FACILITIES % (FACILITIES - 1)) % FACILITIES
        change, draw = _change(flow, apart, site, one, other), np.random.random() + 1e-12
        allowed = -np.log(draw) if rule == 0 else 1.0 if rule == 1 else np.log((1 - draw) / draw)
        if change <= now * allowed:
            site[one], site[other], cost = site[other], site[one], cost + change
            if cost < least:
                least, best = cost, site.copy()
    return least


@njit(cache=True)
def _height(point: np.ndarray, centre: np.ndarray, weights: np.ndarray, ripple: float) -> float:
    total = 0.0
    for k in range(DIMENSIONS):
        offset = point[k] - centre[k] + 0.5 * (point[k - 1] - centre[k - 1])
        total += weights[k] * offset**2 + ripple * (1 - np.cos(4 * offset))
    return total


@njit(cache=True)
def swarm(
    problem: int,
    seed: int,
    size: int,
    reach: int,
    walls: int,
    inertia: float,
    last_inertia: float,
    own: float,
    social: float,
    fastest: float,
    kicks: float,
) -> float:
    """A particle swarm on a skewed bowl with ripples: log10 of the least height.

    A particle follows the best within ``reach`` on a ring. ``walls`` stop, reflect or wrap it.
    """
    np.random.seed(problem)
    centre = np.random.uniform(-4, 4, DIMENSIONS)
    weights, ripple = 10 ** np.random.uniform(0, 1.5, DIMENSIONS), np.random.random() ** 2
    np.random.seed(seed)
    points, speeds = np.random.uniform(-5, 5, (size, DIMENSIONS)), np.zeros((size, DIMENSIONS))
    bests, lows = points.copy(), np.zeros(size)
    for one in range(size):
        lows[one] = _height(points[one], centre, weights, ripple)
    for step in range(EVALUATIONS - size):
        one = guide = step % size
        for other in range(one - min(reach, size // 2), one + min(reach, size // 2) + 1):
            guide = other % size if lows[other % size] < lows[guide] else guide
        kept = inertia + (last_inertia - inertia) * step / EVALUATIONS
        for k in range(DIMENSIONS):
            pull = own * np.random.random() * (bests[one, k] - points[one, k])
            pull += social * np.random.random() * (bests[guide, k] - points[one, k])
            speed = min(max(kept * speeds[one, k] + pull, -fastest), fastest)
            place = points[one, k] + speed
            if np.random.random() < kicks:
                place += np.random.normal(0.0, 1.0)
            if abs(place) > 5:
                wall = 5.0 if place > 0 else -5.0
                if walls == 0:
                    place, speed = wall, 0.0
                elif walls == 1:
                    place, speed = 2 * wall - place, -speed
                else:
                    place -= 2 * wall
            points[one, k], speeds[one, k] = place, speed
        height = _height(points[one], centre, weights, ripple)
        if height < lows[one]:
            bests[one], lows[one] = points[one], height
    return np.log10(lows.min() + 1e-8)
