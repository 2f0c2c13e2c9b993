"""The glue between Numba and the engine. Nothing here knows about networks."""
