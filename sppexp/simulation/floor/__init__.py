"""The blocking that no capacity can cure: what a router blocks in the empty network."""
