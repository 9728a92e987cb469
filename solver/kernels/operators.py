"""Steps 1.4.2 to 1.4.5: crossover, inversion and mutation (eqs. 30-33).

The paper strings the genes vehicle by vehicle: counting from 0, gene (i, k) has position N k + i.
"""

import numpy as np

from solver.kernels.bits import bit_of, take, word_of
from solver.kernels.chance import gap
from solver.kernels.jit import inline
from solver.kernels.lanes import LANES, lane_numbers, load, spread, store, where


@inline
def copy_genome(source: np.ndarray, target: np.ndarray) -> None:
    for word in range(source.shape[0]):
        for block in range(0, source.shape[1], LANES):
            store(target, (word, block), load(source, (word, block)))


@inline
def crossover(
    mother: np.ndarray,
    father: np.ndarray,
    daughter: np.ndarray,
    son: np.ndarray,
    customers: int,
    cut: int,
) -> tuple[bool, bool]:
    """Eqs. 30-31: ``daughter`` is the first ``cut`` genes (l_c) of ``mother`` and the rest of
    ``father``.

    ``son`` is the opposite. Returns whether the parents differ before the cut, and whether they do
    after it.
    """
    cut_vehicle, cut_customer = divmod(cut, customers)
    head_differs, tail_differs = 0, 0
    for word in range(mother.shape[0]):
        kept = cut_customer - 64 * word
        partial = 0 if kept >= 64 else -1 << max(kept, 0)
        for block in range(0, mother.shape[1], LANES):
            vehicles = lane_numbers() + block
            tail = where(
                vehicles < cut_vehicle, 0, where(vehicles == cut_vehicle, partial, spread(-1))
            )
            hers, his = load(mother, (word, block)), load(father, (word, block))
            exchanged = (hers ^ his) & tail
            store(daughter, (word, block), hers ^ exchanged)
            store(son, (word, block), his ^ exchanged)
            head_differs |= (hers ^ his) != exchanged
            tail_differs |= exchanged != 0
    return head_differs != 0, tail_differs != 0


@inline
def invert(genome: np.ndarray, spare: np.ndarray, customers: int, vehicles: int) -> None:
    """Eq. 33: reverse the string, so that gene (i, k) becomes gene (N − 1 − i, M − 1 − k)."""
    copy_genome(genome, spare)
    for vehicle in range(vehicles):
        for word in range(genome.shape[0]):
            genome[word, vehicle] = 0
        for word in range(genome.shape[0]):
            members = spare[word, vehicles - 1 - vehicle]
            while members:
                customer, members = take(members, word)
                mirror = customers - 1 - customer
                genome[word_of(mirror), vehicle] |= bit_of(mirror)


@inline
def mutate(
    genes: np.ndarray, cost: np.ndarray, customers: int, vehicles: int, rate: float, rng: np.ndarray
) -> None:
    """Eq. 32: flip each gene of each genome with probability ``rate``, and forget the cost of those
    changed.
    """
    position = gap(rng, rate)
    while position < len(genes) * vehicles * customers:
        row, customer = divmod(position, customers)
        member, vehicle = divmod(row, vehicles)
        genes[member, word_of(customer), vehicle] ^= bit_of(customer)
        cost[member] = np.nan
        position += 1 + gap(rng, rate)
