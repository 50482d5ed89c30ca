"""Reports: sections of text, tables and charts, written as one web page or as a workbook."""

from projections.report.content import Chart, Figures, Heading, Report, Section, Table
from projections.report.page import write_html
from projections.report.workbook import write_workbook

__all__ = [
    "Chart",
    "Figures",
    "Heading",
    "Report",
    "Section",
    "Table",
    "write_html",
    "write_workbook",
]
