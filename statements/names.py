"""File names that stay in their folder and differ on any file system, whatever the id."""

import hashlib
import re
import unicodedata

FLAT_MEMBERS = 5_000
"""A fund with more members has its files in subfolders."""
MEMBERS_PER_FOLDER = 2_000

_PLAIN = re.compile(r"[A-Z0-9][A-Z0-9_-]{0,39}")
_OTHER = re.compile(r"[^A-Za-z0-9]+")


def file_name(member_id: str, year: int, suffix: str) -> str:
    """A plain id is used as it is. Any other gives its ASCII letters and digits, plus a hash.

    Plain ids have no small letters, so no two are the same where case is ignored. The year keeps
    a name such as CON from meaning a device.
    """
    if _PLAIN.fullmatch(member_id):
        return f"{member_id}-{year}.{suffix}"
    letters = unicodedata.normalize("NFKD", member_id).encode("ascii", "ignore").decode()
    legible = _OTHER.sub("-", letters).strip("-")[:40] or "id"
    return f"{legible}~{hashlib.sha256(member_id.encode()).hexdigest()[:16]}-{year}.{suffix}"


def subfolder(member: int) -> str:
    return f"{(member - 1) // MEMBERS_PER_FOLDER + 1:04d}"
