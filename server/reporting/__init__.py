"""A frozen report as a file for people: HTML to print, a workbook, or CSV."""

from dataclasses import dataclass
from typing import Literal

from ...schemas.api.reports import Language, Report
from .page import report_html
from .sheets import report_csv, report_xlsx
from .wording import Wording

DocumentFormat = Literal["html", "xlsx", "csv"]
_MEDIA_TYPES = {
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
}


@dataclass(frozen=True)
class Document:
    name: str
    media_type: str
    content: bytes


def write_report(report: Report, document_format: DocumentFormat, language: Language | None) -> Document:
    """Without a language the text is English, and the CSV of one table keeps the column names for programs."""
    if document_format == "csv":
        content = report_csv(report, language)
    elif document_format == "xlsx":
        content = report_xlsx(report, Wording(language or "en"))
    else:
        content = report_html(report, Wording(language or "en")).encode()
    subject = next(iter(report.tables)) if len(report.tables) == 1 else "report"
    name = "-".join(filter(None, [subject, report.region, report.period, report.scope, language]))
    return Document(f"{name}.{document_format}", _MEDIA_TYPES[document_format], content)
