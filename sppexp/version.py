"""The three versions that every stored result carries."""

__version__ = "1.0.0"

# Rises whenever the same settings would give other numbers, so that old results are not reused.
MODEL_VERSION = 1

# Rises whenever an older sppexp would misread a stored file. See docs/results.md.
FORMAT_VERSION = 1
