"""Versions that every stored result carries. `points.corrections` has that of the model."""

import functools
import hashlib
from pathlib import Path

__version__ = "1.4.0"

# Rises whenever an older sppexp would misread a stored file. See docs/results.md.
STORE_VERSION = 5


@functools.cache
def code_version() -> str:
    """The release and a digest of its source, which must be the same on all nodes."""
    digest = hashlib.sha256()
    for kind in ("py", "html", "css", "js"):
        for source in sorted(Path(__file__).parent.rglob(f"*.{kind}")):
            digest.update(source.read_bytes())
    return f"{__version__} (source {digest.hexdigest()[:8]})"
