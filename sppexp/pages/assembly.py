"""Joins a page's template, styles and scripts into one file that needs no other."""

import base64
import hashlib
import re
from pathlib import Path
from typing import Any

import jinja2

_FOLDER = Path(__file__).parent
_IMPORT = re.compile(r'^import [^;]* from "\./(\w+\.js)";\n', re.MULTILINE)


def assemble(page: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    script = "".join(_modules(_FOLDER / page / "main.js", {}).values())
    styles = (_FOLDER / name for name in ("common.css", f"{page}/page.css"))
    return environment.get_template(f"{page}/page.html").render(
        script=script,
        script_digest=hashlib.sha256(script.encode()).digest(),
        style="".join(path.read_text("utf-8") for path in styles),
        **values,
    )


def _modules(path: Path, found: dict[Path, str]) -> dict[Path, str]:
    """Each comes after those that it imports, and without its imports."""
    if path not in found:
        source = path.read_text("utf-8")
        for name in _IMPORT.findall(source):
            _modules(path.with_name(name), found)
        found[path] = _IMPORT.sub("", source)
    return found
