"""A replica as an episode, and each request as a step."""

import dataclasses
import operator
import secrets
from typing import Any, Unpack

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from sppexp.errors import InputError, RouterError
from sppexp.jit.compiler import prepared
from sppexp.jit.state import restore, state_of
from sppexp.network.requests import Requests
from sppexp.points.build import build_points
from sppexp.settings.keys import KEYS
from sppexp.settings.keywords import ReplicaKeywords
from sppexp.settings.options import for_one_replica
from sppexp.simulation.custom import actions as actions
from sppexp.simulation.engine.block import Block
from sppexp.simulation.engine.feed import Feed
from sppexp.simulation.engine.stepper import Stepper
from sppexp.simulation.memory import require_memory
from sppexp.simulation.metrics.collector import measurements_of
from sppexp.simulation.metrics.quality import Quality
from sppexp.simulation.metrics.tally import Tally

Observation = dict[str, NDArray[np.float32]]
_GO_ON, _BLOCK_REQUESTS = -1, 1024
_REBUILT = ("_actions", "_parts", "_mask", "_block", "_step")  # in a copy


class _NoRendering(InputError, TypeError):
    """Stable-Baselines3 offers a render mode, and tries again without it after a `TypeError`."""


class ProtectionEnv(gymnasium.Env[Observation, Any]):
    """It takes the keys of `sppexp.simulate`. `algo_k` is the K of its K x K pairs."""

    def __init__(
        self,
        render_mode: str | None = None,
        replica: int | None = None,
        **keys: Unpack[ReplicaKeywords],
    ) -> None:
        if render_mode is not None:
            raise _NoRendering("render_mode cannot be used: use `sppexp replay` to watch a router")
        given, self._next_replica = for_one_replica(keys, replica or 0)
        self._is_seeded = replica is not None or given.get("seed") is not None
        if given.get("algo") not in (None, "alternate"):
            cause = "the agent picks among the pairs of alternate. It can be a sppexp.gym.Policy"
            raise InputError(f"algo cannot be used: {cause}")
        (self._point,) = build_points([given | {"algo": "alternate"}], in_gym=True)
        require_memory(self._point)
        network, self._k = self._point.equipped.network, self._point.settings.router_options["k"]
        shapes = actions.shapes(len(network.nodes), len(network.links), self._k).items()
        observed: spaces.Space[Any] = spaces.Dict({n: spaces.Box(0, 1, x) for n, x in shapes})
        self.observation_space = observed
        self.action_space = spaces.Discrete(self._k**2 + 1)
        self._steps_left = 0
        self._has_begun = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """With a seed, its replica 0. Without, the next replica, or a random seed at first."""
        if options:
            raise InputError("reset takes no options: give the keys to gymnasium.make")
        super().reset(seed=seed)
        if seed is None and not self._is_seeded:
            seed = secrets.randbits(63)  # or all copies would meet the same requests
        self._is_seeded = self._has_begun = True
        if seed is not None:
            checked = KEYS["seed"].kind.check("seed", seed)
            settings = dataclasses.replace(self._point.settings, seed=checked)
            self._point, self._next_replica = dataclasses.replace(self._point, settings=settings), 0
        point, replica = self._point, self._next_replica
        self._next_replica += 1
        self._engine, self._feed = Stepper(point, replica), Feed(point, replica)
        for requests in self._feed.blocks(before=point.settings.warmup):
            self._engine.offer(requests, None)
        self._collectors = [x(self._engine) for x in (Tally, Quality) if x.applies_to(point)]
        for collector in self._collectors:
            collector.begin()
        self._not_taken = self._steps_left = point.settings.requests
        self._connect(self._engine.empty_block())
        self._get_ready()
        return self._observation(), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """A pair that does not fit is declined. The last step's `info` has the replica's counts."""
        if not self._steps_left:
            raise gymnasium.error.ResetNeeded("no episode is running: call reset")
        status = self._step(*self._arguments(checked_action(action, len(self._mask))))
        self._steps_left -= 1
        if not status & actions.IS_READY:
            self._get_ready()
        if self._point.settings.verify:
            self._engine.verify()
        reward, info = float(status >= actions.WAS_ACCEPTED), dict[str, object]()
        if not self._steps_left:
            counts = measurements_of(self._collectors, self._point)
            info = {**counts, "requests": self._point.settings.requests}
        return self._observation(), reward, False, not self._steps_left, info

    def action_masks(self) -> NDArray[np.bool_]:
        """The pairs that fit, and the last action, which declines."""
        if not self._has_begun:
            raise gymnasium.error.ResetNeeded("there is no request yet: call reset")
        return self._mask.copy()

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: value for name, value in vars(self).items() if name not in _REBUILT}
        if self._has_begun:
            requests = Requests(*(getattr(self._block, name) for name in Requests._fields))
            kept["_compiled"] = requests, state_of(self._actions, self._block)
        return kept

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._has_begun:
            requests, content = vars(self).pop("_compiled")
            self._connect(self._engine.empty_block(requests))
            restore(content, self._actions, self._block)

    def _connect(self, block: Block) -> None:
        self._actions, self._block = actions.new_actions(self._engine.protector, self._k), block
        self._parts, self._mask = actions.parts_of(self._actions), self._actions.mask.view(bool)
        self._step = prepared(actions.step, *self._arguments(_GO_ON))

    def _arguments(self, action: int) -> tuple[Any, ...]:
        engine = self._engine
        return (
            self._actions,
            engine.medium,
            engine.live,
            engine.events,
            engine.answer,
            self._block,
            action,
        )

    def _observation(self) -> Observation:
        return {name: part.copy() for name, part in self._parts.items()}

    def _get_ready(self) -> None:
        while True:
            if self._block.done == len(self._block.arrival):
                for collector in self._collectors:
                    collector.add(self._block, 0)
                # One more request is the last observation.
                requests = self._feed.take(self._not_taken or 1, step=_BLOCK_REQUESTS)
                if requests is None:
                    return
                self._not_taken = max(0, self._not_taken - len(requests.arrival))
                self._block = self._engine.next_block(requests)
            self._engine.make_room()
            if self._step(*self._arguments(_GO_ON)):
                return


def checked_action(action: Any, count: int) -> int:
    try:
        if 0 <= (number := operator.index(action)) < count:
            return number
    except TypeError:
        pass
    raise RouterError(f"the action {action!r} is not a whole number from 0 to {count - 1}")
