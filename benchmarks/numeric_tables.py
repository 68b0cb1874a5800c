"""Two tables whose output is a number."""

from itertools import product

import numpy as np

from exactree.controller.formats.numpy.grids import from_grid
from exactree.controller.model import Controller


def mpc() -> Controller:
    """The first move of the constrained regulator in Bemporad et al. (2002), section 7.1.

    Both inputs are 8-bit readings over [-1.5, 1.5), and the output counts in 1/64.
    """
    hessian = np.array([[1.5064, 0.4838], [0.4838, 1.5258]])
    coupling = np.array([[9.6652, 5.2115], [7.0732, -7.0879]])
    limit, counts = 2.0, np.arange(-128, 128)
    gradients = np.array(list(product(counts * 1.5 / 128, repeat=2))) @ coupling.T

    # At the optimum each move is free or at a limit. Try all nine ways, and keep the cheapest.
    candidates = []
    for held in product((-limit, 0.0, limit), repeat=2):
        free, moves = np.equal(held, 0), np.tile(held, (len(gradients), 1))
        pull = (gradients + moves @ hessian)[:, free]
        moves[:, free] = -pull @ np.linalg.inv(hessian[free][:, free])
        candidates.append(moves.clip(-limit, limit))
    plans = np.array(candidates)
    costs = (plans * (plans @ hessian / 2 + gradients)).sum(axis=2)
    first = plans[costs.argmin(axis=0), np.arange(len(gradients)), 0]
    grid = np.rint(64 * first).astype(int).reshape(len(counts), -1)
    return from_grid(grid, axes={"x1": counts, "x2": counts}, outputs=["u"])


def deceleration() -> Controller:
    """What it takes to stop within the gap, rounded up to 0.05 m/s² and capped at 10."""
    speeds, gaps = np.arange(161) / 4, np.arange(2, 301) / 2
    # Both sides of the division are exact in binary, so a whole quotient comes out whole.
    twentieths = np.ceil(10 * speeds[:, None] ** 2 / gaps).clip(max=200)
    axes = {"speed": speeds, "gap": gaps}
    return from_grid(twentieths / 20, axes=axes, outputs=["deceleration"])
