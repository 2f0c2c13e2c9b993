"""Flags that several subcommands share, and the folders that ship with the package."""

import argparse
from pathlib import Path
from typing import NoReturn

from sppexp.errors import InputError


class Parser(argparse.ArgumentParser):
    def __init__(self, subcommand: str, description: str) -> None:
        super().__init__(
            f"sppexp {subcommand}".strip(), description=description, allow_abbrev=False
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def add_sweep_arguments(self) -> None:
        self.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="see `sppexp --help`")
        self.add_argument(
            "-m", "--multirun", action="store_true", help="sweep over lists and ranges"
        )
        self.add_argument("--config-dir", "-cd", metavar="DIR", help="a folder with more configs")
        self.add_argument("--resolved", help=argparse.SUPPRESS)  # how `submit` passes a study on


def shipped_folder(name: str) -> Path:
    """`conf` and `jobs` lie inside an installed package, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name
