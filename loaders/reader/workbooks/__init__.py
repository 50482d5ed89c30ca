"""Spreadsheets, as their sender saw them. A line is the row's number on its sheet.

`xlsx`, `xls` and `ods` each fill a `Sheet` with its cells and with what lies outside them: merged
ranges, hidden rows, number formats. `table` makes a grid of it, the same way for all three.
Table libraries are no help here, as they give a merged, uncalculated or failed cell as empty.
"""
