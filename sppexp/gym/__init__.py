"""Shared-path protection for reinforcement learning. See docs/own-router.md.

Importing this registers the Gymnasium environment `sppexp/Protection-v0`.
"""

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ImportError("sppexp.gym needs Gymnasium: install sppexp with the extra [gym]") from error

from sppexp.gym.environment import ProtectionEnv
from sppexp.gym.policy import Policy

__all__ = ["Policy", "ProtectionEnv"]

gymnasium.register("sppexp/Protection-v0", "sppexp.gym:ProtectionEnv")
