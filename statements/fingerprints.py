"""Hashes of a fund's theme. A statement is written again when its theme's hash is none of them."""

import hashlib
import json
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from schema.errors import Refused
from schema.process.files import sha256_of
from statements.languages import LANGUAGES, Texts, catalogue
from statements.theme import Theme

_RELEASE_1 = Path(__file__).parent / "release_1.json"
"""What release 1.0 hashed of the product itself: its version, templates and texts. Never edit."""


def fingerprints(theme: Theme) -> list[str]:
    """The hash to register, and then the one that release 1.0 registered for the same theme.

    The first covers only what the fund chose, so an upgrade alone issues no statement again. The
    register stores it: renaming a field of `Theme` would make every statement due.
    """
    chosen = asdict(theme) | {
        "logo": theme.logo.hex(),
        "fonts": [sha256_of(font) for font in theme.fonts],
    }
    del chosen["texts"], chosen["regimes"]
    found = [_hashed(chosen)]
    if texts := texts_of_release_1(theme):
        known = {name: value for name, value in chosen.items() if name != "own_texts"}
        product = {name: _released()[name] for name in ("version", "packaged")}
        found.append(_hashed(known | product | {"texts": texts}))
    return found


def texts_of_release_1(theme: Theme) -> dict[str, Texts]:
    """By language. Empty if the fund has reworded a text that 1.0 did not have."""
    files, regimes = _released()["catalogues"], set(theme.regimes.values())
    try:
        return {
            each: catalogue(each, regimes, theme.own_texts[each], "", theme.regimes, files.get)
            for each in LANGUAGES
        }
    except Refused:
        return {}


@cache
def _released() -> dict[str, Any]:
    return dict(json.loads(_RELEASE_1.read_text(encoding="utf-8")))


def _hashed(parts: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
