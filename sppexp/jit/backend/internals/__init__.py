"""The only use of names that Numba does not publish. Check this folder when Numba is upgraded.

docs/architecture.md says what each adjustment earns. None of them reaches a user's own Numba code.
"""
