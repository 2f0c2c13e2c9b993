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
    "Where do I start?": "docs/tutorial docs/glossary",
    "How do I describe my network?": "docs/inputs docs/extensions docs/flexible-grid "
    "docs/signal-quality",
    "How much is blocked, and why?": "docs/studies docs/routers docs/replay docs/own-router "
    "analysis/README analysis/claims",
    "What must I build, and when?": "docs/planning docs/time docs/regenerators",
    "What happens when it fails?": "docs/recovery docs/availability docs/classes docs/disasters",
    "Can I trust the numbers?": "docs/model docs/statistics",
    "How do I run more?": "docs/cluster docs/python docs/performance",
    "What does this name mean?": "docs/reference docs/results docs/api",
    "How do I change sppexp?": "CONTRIBUTING docs/architecture CHANGELOG",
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
