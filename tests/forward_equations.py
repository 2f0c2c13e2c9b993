"""The true blocking of one link whose load varies through a day."""

import numpy as np
from scipy.linalg import expm


def blocking_by_step(channels, loads, step):
    """The share of each step for which the link is full, once all days are alike."""
    up, moves = np.arange(channels + 1), []
    for load in loads:
        rates = np.diag(np.full(channels, float(load)), 1) + np.diag(up[1:].astype(float), -1)
        # One more state adds up the time in the last one.
        joint = np.zeros((channels + 2, channels + 2))
        joint[:-1, :-1], joint[-2, -1] = rates - np.diag(rates.sum(axis=1)), 1 / step
        moves.append(expm(joint * step))
    state = np.eye(channels + 1)[0]
    for _ in range(2 + int(40 / (step * len(loads)))):
        blocking = []
        for move in moves:
            *state, full = np.append(state, 0) @ move
            blocking.append(full)
    return np.array(blocking)
