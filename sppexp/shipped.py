"""The folders that ship with the package."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    """`conf` and `jobs` lie inside an installed package, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name
