"""The step that `prefect deploy` runs first."""

from pathlib import Path

from schema.errors import Refused


def check_fund(path: str = "") -> dict[str, str]:
    """Refuse a path that is not absolute. Prefect passes an unset variable on as empty text."""
    if not Path(path).is_absolute():
        raise Refused(
            f"PENSIONBOOK_FUND is {f'{path!r}' if path else 'not set'}. "
            "Set it to the whole path of the fund's folder, and deploy again."
        )
    return {}
