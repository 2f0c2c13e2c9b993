"""Runs the examples of a page of the manual."""

import re
import shlex
from pathlib import Path

BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def run_examples(page, cli):
    """Blocks with a title are files. Sweeps are shortened, and `console` blocks are not run."""
    for language, title, code in BLOCK.findall(page):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(code)
        elif language == "python":
            exec(code.replace("sppexp.sweep(", "sppexp.sweep(requests=500, "), {})
        elif language == "sh":
            for words in (shlex.split(line, comments=True) for line in code.splitlines()):
                assert words[0] == "sppexp"
                is_sweep = not words[1].isalpha() and "traffic=trace" not in words
                has_length = re.search(r"requests=|traffic=static|=planning", " ".join(words))
                more = ["runner=local", *["requests=2000"] * (not has_length)]
                status, _, messages = cli(*words[1:], *more * is_sweep)
                assert status == 0, messages
