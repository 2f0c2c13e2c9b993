"""Channel state, path search and the routers. All of it is compiled by Numba."""
