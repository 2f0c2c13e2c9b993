"""The glue between Numba and the engine. Nothing here knows about networks.

Only `backend` imports Numba, and only once something is compiled. So a router's file can be read
for its options and label without it.
"""
