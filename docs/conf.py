"""make docs. The site is built from the pages as they stand in the repository."""

import re
import shutil
from pathlib import Path
from typing import Any

import sppexp

project, release = "sppexp", sppexp.__version__
author = copyright = "The sppexp contributors"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs", "docs/*.md", "docs/*.rst", "analysis", "analysis/*.md"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
html_theme, html_title = "furo", f"sppexp {release}"
html_copy_source = html_show_copyright = False

_CONTENTS = {
    "Start here": "docs/tutorial docs/gallery docs/glossary",
    "Guides": "docs/studies docs/inputs docs/flexible-grid docs/signal-quality docs/availability "
    "docs/classes docs/planning docs/time docs/recovery docs/regenerators docs/disasters "
    "docs/extensions "
    "docs/own-router docs/replay docs/cluster analysis/README",
    "Reference": "docs/reference docs/python docs/api docs/results docs/model docs/routers "
    "docs/statistics docs/performance analysis/claims",
    "The project": "CHANGELOG CONTRIBUTING docs/architecture",
}


def _adapt(app: Any, name: str, source: list[str]) -> None:
    """Adds what would be noise on a code host: the sidebar, and file names as captions."""
    text = re.sub(
        r'^```(\w+) title="(.*?)"$',
        lambda found: (
            f"```{{code-block}} {found[1].replace('csv', 'text')}\n:caption: {found[2]}\n"
        ),
        source[0],
        flags=re.MULTILINE,
    )
    for caption, pages in _CONTENTS.items() if name == root_doc else ():
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n"
        text += "\n".join([*pages.split(), "```\n"])
    source[0] = text


def _add_index(app: Any, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _adapt)
    app.connect("build-finished", _add_index)
