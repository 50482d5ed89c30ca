"""Reports: sections of text, tables and charts, written as one web page or as a workbook."""

from reports.content import Answer, Chart, Figures, Heading, Report, Section, Table
from reports.page import write_html
from reports.workbook import write_workbook

__all__ = [
    "Answer",
    "Chart",
    "Figures",
    "Heading",
    "Report",
    "Section",
    "Table",
    "write_html",
    "write_workbook",
]
