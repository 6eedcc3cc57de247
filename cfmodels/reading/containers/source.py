"""A path or standard input, as bytes or as tables. The content decides, not the file's name."""

import gzip
import os
import re
import sys
import tomllib
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import key, listing
from cfmodels.reading.containers import size_limits, text_files, workbooks, xes
from cfmodels.reading.containers.encoding import decode
from cfmodels.reading.containers.table import Table
from cfmodels.reading.frames import Frame
from cfmodels.reading.options import Source

_XES = re.compile(rb"(?s)[\xbb\xbf\xef\xfe\xff\s]*(?:<[?!].*?)?<(?:\w+:)?log[\s/>]")


def place_of(source: Source) -> str:
    """The name of a source in messages."""
    return "standard input" if str(source) == "-" else os.fspath(source)


def _chunks(source: Source) -> Iterator[bytes]:
    """A file or standard input in pieces, unpacked if it is gzipped, within the size limits."""
    if isinstance(source, Frame):
        yield source.data
        return
    place, piped, size = place_of(source), str(source) == "-", 0
    try:
        if not piped:
            size_limits.check(place, "bytes", Path(source).stat().st_size)
        with open(sys.stdin.fileno() if piped else source, "rb", closefd=not piped) as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            stream = gzip.GzipFile(fileobj=file) if packed else file
            while chunk := stream.read(2**22):
                size += len(chunk)
                size_limits.check(place, "bytes", size)
                if packed and file.seekable():
                    size_limits.check_unpacked(place, file.tell(), size)
                yield chunk
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise InputError(
            f"cannot read {place}: {getattr(error, 'strerror', None) or error}."
        ) from None


def content(source: Source, may_be_empty: bool = False) -> bytes:
    """The bytes of a file or of standard input."""
    if not (data := b"".join(_chunks(source))) and not may_be_empty:
        raise InputError(f"{place_of(source)} is empty.")
    return data


def toml(path: Source) -> dict[str, Any]:
    """The contents of a TOML file, in any encoding and with any line ending."""
    place = place_of(path)
    lines = decode(content(path, may_be_empty=True), place).replace("\r\n", "\n").split("\r")
    try:
        return tomllib.loads("\n".join(lines))
    except RecursionError:
        raise InputError(f"{place} is not valid TOML: it is nested too deep.") from None
    except ValueError as error:
        hint = " In a path, write / for \\." * ("\\" in str(error) or "hex" in str(error))
        raise InputError(f"{place} is not valid TOML: {error}.{hint}") from None


def tables(data: bytes, place: str, encoding: str | None) -> list[Table]:
    """The tables in a file's bytes: each sheet of a workbook, or the one of a text file."""
    if data.startswith(workbooks.SIGNATURES):
        return workbooks.tables(data, place)
    return [text_files.table(data, place, encoding)]


def tables_of(source: Source, encoding: str | None) -> list[Table]:
    """The tables in a file. An XES log, which is many times its table's size, is never held."""
    chunks, place = _chunks(source), place_of(source)
    if not (first := next(chunks, b"")):
        raise InputError(f"{place} is empty.")
    if _XES.match(first[:20_000].replace(b"\0", b"")):
        return [xes.table(chain([first], chunks), place)]
    found = tables(b"".join([first, *chunks]), place, encoding)
    indexed = isinstance(source, Frame) and source.indexed
    return [replace(table, named_rows=True) for table in found] if indexed else found


def named_sheet(sheets: list[Table], name: str, flag: str) -> Table:
    """The sheet of that name or, failing that, of that number."""
    if not sheets[0].sheet:
        raise InputError(f"{flag}: {sheets[0].place} is not a workbook.")
    for position, table in [*((None, sheet) for sheet in sheets), *enumerate(sheets, 1)]:
        if key(name) == (str(position) if position else key(table.sheet)):
            return table
    names = listing(repr(table.sheet) for table in sheets)
    raise InputError(f"{flag}: there is no sheet {name!r}; the workbook has {names}.")
