"""Topologies, risks and the files that they come from."""
