"""A policy as a custom router."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sppexp.gym.environment import Observation, checked_action
from sppexp.routing.constants import ACCEPTED
from sppexp.routing.routers.alternate import ALTERNATE
from sppexp.routing.routers.custom import View
from sppexp.settings.kinds import Integer
from sppexp.simulation.custom.actions import new_actions, observe, parts_of, take_action

_K = ALTERNATE.options["k"]


class Policy:
    """Subclass it and write `act`. `k` must be the `algo_k` of the environment."""

    def __init__(self, net: View, k: int = _K.default) -> None:
        self._actions = new_actions(
            net._workspace.protector, Integer(_K.least, _K.most).check("k", k)
        )
        self._parts = parts_of(self._actions)

    @abstractmethod
    def act(self, observation: Observation, mask: NDArray[np.bool_]) -> Any:
        """One of the environment's actions."""

    def route(self, net: View, source: int, target: int) -> Any:
        actions, pair = self._actions, self._actions.trial
        observe(actions)
        observation = {name: part.copy() for name, part in self._parts.items()}
        action = checked_action(self.act(observation, actions.mask > 0), len(actions.mask))
        if take_action(actions, action, pair) != ACCEPTED:
            return None
        paths = pair.working, pair.backup
        return *(x.links[: x.hops] for x in paths), *(x.wavelengths[: x.hops] for x in paths)
