"""Stand-ins for cells that have no value to give. Left empty, they would take a default."""

ERROR = "#ERROR"
UNCALCULATED = "#UNCALCULATED"
MERGED = "#MERGED"
NESTED = "#NESTED"
BINARY = "#BINARY"
INEXACT = "#INEXACT"

SHOWS_AN_ERROR = "the cell shows a spreadsheet's error"
WRITTEN_ERROR = (
    r"^#(?:N/[ABD]|(?:REF|VERW|VALUE|VALEUR|WAARDE|DIV/0|DEEL/0|NUM|NOMBRE|GETAL|NULL|SPILL|CALC)!"
    r"|(?:NAME|NOM|NAAM)\?|##+)$"
)
"""An error as a spreadsheet writes it to CSV."""

CAUSES = {
    f"^{ERROR}$": SHOWS_AN_ERROR,
    f"^{UNCALCULATED}$": "a formula that was never calculated: open the workbook, recalculate it "
    "and save it",
    f"^{MERGED}$": "a merged cell gives one amount to several rows, or one value to several "
    "columns: give each its own",
    f"^(?:{NESTED}|{BINARY})$": "the cell holds a list, a record or bytes, and no plain value",
    f"^{INEXACT} ": "a float of 32 bits or fewer cannot hold this number exactly: export the "
    "column as a decimal",
}
"""By the pattern of the cell's text."""
