"""Pooled channels under link and segment protection, or under a limit on the recovery time."""
