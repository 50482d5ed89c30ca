"""The step that `prefect deploy` runs first."""

from pathlib import Path

from schema.errors import Refused


def check_fund(path: str = "") -> dict[str, str]:
    """Prefect makes an empty text of a variable that is not set, and would deploy that."""
    if not Path(path).is_absolute():
        raise Refused(
            f"PENSIONBOOK_FUND is {f'{path!r}' if path else 'not set'}. "
            "Set it to the whole path of the fund's folder, and deploy again."
        )
    return {}
