"""A tidy table left in its bytes. Making a string of every cell would be most of the cost of a large upload."""

from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...compute.arrays import Integers

WIDEST_CELL = 128
_NEWLINE, _QUOTE = ord("\n"), ord('"')


class PackedColumn(Sequence[str]):
    def __init__(self, data: bytes, starts: Integers, stops: Integers) -> None:
        self.data, self.starts, self.stops = data, starts, stops

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> "PackedColumn": ...
    def __getitem__(self, index: int | slice) -> "str | PackedColumn":
        if isinstance(index, slice):
            return PackedColumn(self.data, self.starts[index], self.stops[index])
        return self.data[self.starts[index] : self.stops[index]].decode().strip()


def split_tidy(body: str, delimiter: str, width: int) -> list[PackedColumn] | None:
    """The columns, if each line is a row of `width` short cells and quotation marks only wrap whole cells."""
    if "\0" in body or "#" in body:
        return None
    data = body.rstrip("\n").encode() + b"\n" + bytes(WIDEST_CELL + 1)
    codes = np.frombuffer(data, dtype=np.uint8)
    stops = np.flatnonzero((codes == ord(delimiter)) | (codes == _NEWLINE))
    line_ends = stops[width - 1 :: width]
    if len(stops) != width * data.count(b"\n") or (codes[line_ends] != _NEWLINE).any():
        return None
    starts = np.concatenate([[0], stops[:-1] + 1])
    # A row this short may be blank, as no date fits into it.
    if (stops - starts).max() > WIDEST_CELL or np.diff(line_ends, prepend=-1).min() < 2 * width + 5:
        return None
    if quote_count := data.count(b'"'):
        quoted = (codes[starts] == _QUOTE) & (codes[stops - 1] == _QUOTE) & (stops - starts > 1)
        if quote_count != 2 * quoted.sum():
            return None
        starts, stops = starts + quoted, stops - quoted
    return [PackedColumn(data, starts[place::width], stops[place::width]) for place in range(width)]


def as_bytes(cells: Sequence[str]) -> NDArray[np.bytes_] | None:
    """The cells at one width, each followed by at least one NUL; None if some cell does not allow that."""
    if isinstance(cells, PackedColumn):
        lengths = cells.stops - cells.starts
        width = int(lengths.max()) + 1
        windows = sliding_window_view(np.frombuffer(cells.data, dtype=np.uint8), width)[cells.starts]
        windows *= np.arange(width, dtype=np.uint8) < lengths.astype(np.uint8)[:, None]
        return windows.view(f"S{width}")[:, 0]
    text, width = "".join(cells), max(map(len, cells)) + 1
    return np.array(cells, dtype=f"S{width}") if text.isascii() and "\0" not in text and width <= WIDEST_CELL else None
