"""`disjoint=maximal`: backups that meet as few risks of their working path as they can."""
