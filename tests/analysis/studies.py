"""Tables of runs for tests."""

from itertools import product

import numpy as np
import pandas as pd


def grid(replications=2, seed=0, **levels):
    runs = pd.DataFrame(list(product(*levels.values())) * replications, columns=list(levels))
    return runs.assign(cost=np.random.default_rng(seed).normal(size=len(runs)))
