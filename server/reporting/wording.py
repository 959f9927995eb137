"""The words of a report, in English and Russian. They are in words.toml, each as the pair of the two."""

import re
import tomllib
from dataclasses import dataclass
from importlib.resources import files

from ...schemas.api.reports import Language, Report

WORDS: dict[str, dict[str, list[str]]] = tomllib.loads((files(__package__) / "words.toml").read_text("utf-8"))


@dataclass(frozen=True)
class Wording:
    language: Language

    def word(self, section: str, key: str) -> str:
        """A report frozen by another version may have a table or column that is unknown here; it keeps its name."""
        pair = WORDS[section].get(key)
        return key if pair is None else pair[self.language == "ru"]

    def text(self, key: str) -> str:
        return self.word("text", key)

    def heading(self, column: str) -> tuple[str, str]:
        """The group that a column shares with its neighbours, if any, and its own heading."""
        if parts := re.fullmatch(r"(\w+)_(under_[15]km)", column):
            return self.word("groups", parts[1]), self.word("columns", parts[2])
        return "", self.word("columns", column)

    def flat_heading(self, column: str) -> str:
        return ", ".join(filter(None, self.heading(column)))

    def month(self, month: str, section: str = "months") -> str:
        return self.word(section, month[5:])

    def number(self, value: float, layout: str = "g") -> str:
        text = format(value, layout)
        return text.replace(".", ",") if self.language == "ru" else text

    def title(self, report: Report) -> str:
        period = report.period[:4] if len(report.period) == 4 else f"{self.month(report.period)} {report.period[:4]}"
        return self.text("title").format(region=self.word("regions", report.region), period=period)
