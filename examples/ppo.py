"""Train a policy with `python ppo.py`, and sweep it as `ppo.py:Trained`. Needs sb3-contrib."""

from pathlib import Path

import gymnasium
import numpy as np
from sb3_contrib import MaskablePPO

import sppexp.gym
from sppexp import kit


class Trained(sppexp.gym.Policy):
    def __init__(self, net: kit.View, weights: Path) -> None:
        super().__init__(net)
        self.model = MaskablePPO.load(weights)

    def act(self, observation: dict, mask: np.ndarray) -> np.ndarray:
        return self.model.predict(observation, action_masks=mask, deterministic=True)[0]


if __name__ == "__main__":
    environment = gymnasium.make("sppexp/Protection-v0", topology="nsfnet", load=130)
    model = MaskablePPO("MultiInputPolicy", environment, batch_size=256, seed=100)
    model.learn(400_000).save("weights.zip")
