"""Plans for demands that are known in advance, and bounds on them. See docs/planning.md."""
