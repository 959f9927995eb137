"""What a page is made of. All text in a block is escaped when it is drawn; nothing here holds markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...schemas.api.output import Row

Tone = Literal["plain", "good", "warning", "danger"]


@dataclass(frozen=True)
class Link:
    text: str
    address: str


@dataclass(frozen=True)
class Tag:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Aside:
    """Quieter text beside a value."""

    text: str


Cell = str | Link | Tag | Aside | Sequence["Cell"] | None


@dataclass(frozen=True)
class Heading:
    title: str
    lead: Cell = None
    links: Sequence[Link] = ()
    reload_s: int | None = None


@dataclass(frozen=True)
class Note:
    """Text between backticks is set as a command."""

    text: str
    tone: Tone | Literal["empty"] = "plain"
    links: Sequence[Link] = ()


@dataclass(frozen=True)
class Facts:
    """Labelled values; one that is None is left out."""

    values: Mapping[str, Cell]
    large: bool = False


@dataclass(frozen=True)
class Column:
    title: str  # with its unit
    cell: Callable[[Row], Cell]
    style: Literal["text", "number", "prose"] = "text"


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row]
    empty: Note | None = None  # what to do next, shown in place of a table without rows
    hatched: Callable[[Row], bool] = lambda row: False


@dataclass(frozen=True)
class Figure:
    """For plotly; `figures.py` makes them."""

    description: str
    traces: Sequence[dict[str, Any]]
    layout: dict[str, Any]


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: Literal["text", "search", "password", "select", "checkbox", "file", "hidden"] = "text"
    value: str = ""
    choices: Sequence[str] = ()
    example: str = ""
    hint: str = ""
    required: bool = False


@dataclass(frozen=True)
class Form:
    """One that is posted carries the proof against forgery; the others put their fields in the URL."""

    address: str
    button: str
    fields: Sequence[Field] = ()
    more: Sequence[Field] = ()  # folded away unless one has a value
    post: bool = False


@dataclass(frozen=True)
class Verbatim:
    text: str


@dataclass(frozen=True)
class Panel:
    title: str
    blocks: Sequence["Block"]
    links: Sequence[Link] = ()
    half: bool = False  # two stand side by side on a wide screen

    @property
    def is_empty(self) -> bool:
        """Then its links, which lead to more of the same, are not shown."""
        shown = [one.empty if isinstance(one, Table) and not one.rows else one for one in self.blocks]
        return all(one is None or (isinstance(one, Note) and one.tone == "empty") for one in shown)


@dataclass(frozen=True)
class Folded:
    title: str
    blocks: Sequence["Block"]


Block = Heading | Note | Facts | Table | Figure | Form | Verbatim | Panel | Folded
