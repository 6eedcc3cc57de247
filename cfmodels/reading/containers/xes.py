"""An XES event log (IEEE 1849) as a table, with a row for each event and a column for each key."""

from collections import Counter
from collections.abc import Iterable, Iterator
from xml.parsers import expat

from cfmodels.domain.errors import InputError
from cfmodels.reading.containers import size_limits
from cfmodels.reading.containers.table import Row, Table

_CASE = "case:concept:name"


class _Log:
    """The rows of a log that is being parsed. A trace's attributes are `case:` and their key."""

    def __init__(self, place: str) -> None:
        self.place, self.columns = place, {_CASE: 0}
        self.rows: list[list[str]] = []
        self._path: list[str] = []
        self._trace: dict[int, str] = {}
        self._first = 0  # The trace's first row.
        self._texts: dict[str, str] = {}  # Each text is kept once.
        self._names = Counter[str]()

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        path, tag = self._path, tag.rpartition(":")[2]
        parent = path[-1] if path else None
        path.append(tag)
        if parent == "event" or (parent == "trace" and tag != "event"):
            if text := attributes.get("value"):
                self._add(attributes.get("key", ""), text, of_event=parent == "event")
        elif tag == "event" and parent in ("trace", "log"):
            self.rows.append([""] * len(self.columns))
            size_limits.check(self.place, "rows", len(self.rows))
            size_limits.check(self.place, "spreadsheet cells", len(self.rows) * len(self.columns))
        elif tag == "trace":
            self._first, self._trace = len(self.rows), {}
        elif tag == "event" or (not parent and tag != "log"):
            raise InputError(f"{self.place} is XML, and neither XES nor a table. Export it as CSV.")

    def _add(self, key: str, text: str, of_event: bool) -> None:
        column = self.columns.setdefault(key if of_event else f"case:{key}", len(self.columns))
        if of_event:
            row = self.rows[-1]
            row += [""] * (column + 1 - len(row))
            row[column] = self._texts.setdefault(text, text)
        else:
            self._trace[column] = text

    def close(self, _: str) -> None:
        if self._path.pop() != "trace":
            return
        # Two traces are two jobs, whatever they are called.
        name = self._trace.get(0, "trace")
        self._names[name] += 1
        self._trace[0] = name if self._names[name] == 1 else f"{name} ({self._names[name]})"
        for row in self.rows[self._first :]:
            row += [""] * (len(self.columns) - len(row))
            for column, text in self._trace.items():
                row[column] = text

    def refuse_entities(self, *_: object) -> None:
        raise InputError(f"{self.place} declares a document type or entities, which XES has not.")


def table(chunks: Iterable[bytes], place: str) -> Table:
    """The table of a log that comes in pieces. The header is row 1, and the first event row 2."""
    log, parser = _Log(place), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = log.open, log.close
    parser.StartDoctypeDeclHandler = log.refuse_entities
    try:
        for chunk in chunks:
            parser.Parse(chunk)
        parser.Parse(b"", True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{place} cannot be read as an XES event log: {error}.") from None
    header, rows = list(log.columns), log.rows
    if not rows:
        raise InputError(f"{place} is an XES event log with no events.")

    def source() -> Iterator[Row]:
        yield 1, header
        yield from enumerate(rows, 2)

    return Table(place, source)
