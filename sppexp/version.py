"""Versions that every stored result carries. `settings.corrections` has that of the model."""

__version__ = "1.0.0"

# Rises whenever an older sppexp would misread a stored file. See docs/results.md.
FORMAT_VERSION = 2
