"""Pension record-keeping. The public API is `Fund` and `Refused`; see docs/compatibility.md."""

from typing import TYPE_CHECKING, Any

from schema.errors import Refused
from schema.version import __version__

if TYPE_CHECKING:
    from pensionbook.fund import Fund

__all__ = ["Fund", "Refused", "__version__"]


def __getattr__(name: str) -> Any:
    # Importing Polars and DuckDB takes a second, which `pensionbook --help` should not pay.
    if name == "Fund":
        from pensionbook.fund import Fund

        return Fund
    raise AttributeError(f"module 'pensionbook' has no attribute '{name}'")
