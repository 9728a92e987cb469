"""The routes that a genome stands for, for reporting."""

import numpy as np

from solver.kernels.data import Decoder
from solver.kernels.jit import entry
from solver.kernels.routes import find_route
from solver.kernels.transport import solve_transport


@entry
def write_routes(decoder: Decoder, genome: np.ndarray, routes: np.ndarray) -> None:
    """Write each vehicle's customers in order, then the depot, to its row of ``routes``.

    The quantities are left in ``decoder.flows``.
    """
    solve_transport(decoder.fleet, decoder.prices, genome, decoder.flows, decoder.paths)
    for vehicle in range(decoder.fleet.vehicles):
        find_route(decoder.network, decoder.tour, decoder.flows.visits, vehicle)
        for place in range(routes.shape[1]):
            routes[vehicle, place] = decoder.tour.nodes[place + 1]
            if routes[vehicle, place] == decoder.fleet.customers:
                break
