"""The script of the floor that people can work on, joined from the modules in this folder."""

import base64
import hashlib
import re
from functools import cache
from pathlib import Path

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+)\.js";\n', re.MULTILINE)
_UNNEEDED = re.compile(r"^export |^ */\*\*(?s:.*?)\*/\n", re.MULTILINE)


@cache
def source() -> str:
    """One module's text, in which each stands after those that it imports.

    They then share one scope, so no two may have the same name at their top level.
    """
    texts: dict[str, str] = {}

    def add(name: str) -> None:
        text = Path(__file__).with_name(f"{name}.js").read_text(encoding="utf-8")
        for other in _IMPORT.findall(text):
            add(other)
        texts.setdefault(name, _UNNEEDED.sub("", _IMPORT.sub("", text)))

    add("main")
    return "\n".join(texts.values())


def digest() -> str:
    """What a content security policy names, to let this script run and no other."""
    return f"sha256-{base64.b64encode(hashlib.sha256(source().encode()).digest()).decode()}"
