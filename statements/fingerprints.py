"""Hashes of a fund's theme. A statement is written again when its theme's hash is none of them."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from schema.errors import Refused
from schema.process.files import sha256_of
from statements.languages import LANGUAGES, catalogue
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
    with suppress(Refused):  # The fund has reworded a text that 1.0 did not have.
        found.append(_hashed(_as_in_release_1(theme, chosen)))
    return found


def _as_in_release_1(theme: Theme, chosen: dict[str, Any]) -> dict[str, Any]:
    released = json.loads(_RELEASE_1.read_text(encoding="utf-8"))
    files, regimes = released.pop("catalogues"), set(theme.regimes.values())
    texts = {
        each: catalogue(each, regimes, theme.own_texts[each], "", theme.regimes, files.get)
        for each in LANGUAGES
    }
    known = {name: value for name, value in chosen.items() if name != "own_texts"}
    return {**known, **released, "texts": texts}


def _hashed(parts: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
