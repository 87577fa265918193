"""The one way to open a table: any encoding, separator and decimal mark, with text above the header."""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from engine.arrays import Floats, Times
from engine.errors import InputError

MAX_BYTES = 500_000_000
HEADER_WITHIN = 200  # lines

_SEPARATORS = ";,\t|"
_EMPTY = ["", "-", "na", "n/a", "#n/a", "nan", "null", "none"]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A mark that cannot be grouping thousands, or that follows one that is, is the decimal mark.
_DECIMAL = {
    ",": re.compile(r",(?!\d{3}(?!\d))|\.\d{3},|^-?(?:0|\d{4,}),", re.MULTILINE),
    ".": re.compile(r"\.(?!\d{3}(?!\d))|,\d{3}\.|^-?(?:0|\d{4,})\.", re.MULTILINE),
}


def _decimal_marks(text: str) -> list[str]:
    return [mark for mark, pattern in _DECIMAL.items() if mark in text and pattern.search(text)]


def key(name: str) -> str:
    """A column name without case, spacing or a leading `#`."""
    return re.sub(r"[\s_]+", "", name.lstrip("# \ufeff")).lower()


@dataclass(frozen=True)
class Table:
    path: Path
    separator: str
    above: list[list[str]]  # the rows over the header
    header: list[str]
    rows: pd.DataFrame  # text; the index is the line number and the columns count from 0

    def find(self, name: str) -> int | None:
        keys = [key(cell) for cell in self.header]
        return keys.index(key(name)) if key(name) in keys else None

    def text(self, column: str | int) -> pd.Series:
        return self.rows[self.find(column) if isinstance(column, str) else column]

    def fault(self, cells: pd.Series, bad: pd.Series, why: str) -> InputError:
        """An error about the first of `cells` that is `bad`."""
        line = bad.idxmax()
        return InputError(f"{self.path}, line {line}, column {self.header[cells.name]}: {cells[line]!r} {why}.")

    def numbers(self, column: str | int) -> Floats:
        """A column as numbers, NaN where it is empty."""
        cells = self.text(column)
        plain = cells.tolist()
        if self._decimal_mark(cells) == ",":
            plain = [cell.replace(".", "").replace(",", ".") for cell in plain]
        try:
            values = np.array([cell or "nan" for cell in plain], dtype=float)
        except ValueError:
            text = (
                pd.Series(plain, cells.index).str.replace("[\\s'’]|,(?=\\d{3})", "", regex=True).str.replace("−", "-")
            )
            empty = text.str.lower().isin(_EMPTY)
            values = pd.to_numeric(text.mask(empty), errors="coerce").to_numpy(float)
            if (bad := ~empty & np.isnan(values)).any():
                raise self.fault(cells, bad, "is not a number") from None
        if np.isinf(values).any():
            raise self.fault(cells, pd.Series(np.isinf(values), cells.index), "is not a finite number")
        return values

    def _decimal_mark(self, cells: pd.Series) -> str:
        """A column whose marked values all look like 1.234 is refused, unless commas separate the columns."""
        text = "\n".join(cells)
        if "." not in text and "," not in text:
            return "."
        marks = _decimal_marks(text)
        if len(marks) == 2:
            rarer = min((cells.str.contains(_DECIMAL[mark]) for mark in marks), key=sum)
            raise self.fault(cells, rarer, "has another decimal mark than other rows")
        if marks:
            return marks[0]
        if self.separator == "," and "," not in text:
            return "."
        why = "may have a decimal or a thousands mark; save the file without thousands marks"
        raise self.fault(cells, cells.str.contains("[.,]"), why)

    def times(self, column: str | int, utc_offset: int = 0) -> Times:
        """A column as UTC. Times that state no offset are `utc_offset` hours ahead of UTC."""
        cells = self.text(column)
        zoned = cells.str.contains(r":\d\d(?:\.\d+)?\s*(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$", case=False)
        year_first = cells.str.match(r"\d{4}")
        if year_first.any():
            iso = cells.str.upper().str.replace(r"\s*UTC$", "Z", regex=True)
            parsed = pd.to_datetime(iso, format="ISO8601", utc=True, errors="coerce")
        else:
            parsed = self._day_and_month(cells)
        if parsed.isna().any():
            raise self.fault(cells, parsed.isna(), "is not a date such as 2019-01-31 23:00")
        shift = np.where(zoned, 0, utc_offset) * np.timedelta64(1, "h")
        return parsed.dt.tz_localize(None).to_numpy("datetime64[s]") - shift

    def _day_and_month(self, cells: pd.Series) -> pd.Series:
        parts = cells.str.extract(r"^(\d\d?)[-/.](\d\d?)[-/.]\d\d").astype(float)
        day_first, month_first = parts[0] > 12, parts[1] > 12
        if day_first.any() == month_first.any() and (unclear := (parts[0] - parts[1]).abs() > 0).any():
            raise self.fault(cells, unclear, "may be day-month or month-day; write dates as 2019-01-31")
        return pd.to_datetime(cells, format="mixed", dayfirst=day_first.any(), utc=True, errors="coerce")


def open_table(path: Path, columns: Sequence[str], expected: str) -> Table:
    """Open the table whose header has all of `columns`. `expected` says what it should be, for errors."""
    lines = io.StringIO(read_text(path), newline=None).readlines()
    start, separator = _find_header(path, lines, columns, expected)
    reader = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True)
    try:
        above = [_trim(row) for row in csv.reader(lines[:start], delimiter=separator)]
        header = _trim(next(reader))
        rows = {}
        for row in reader:
            rows[start + reader.line_num] = _trim(row)
    except csv.Error as error:
        raise InputError(f"{path}, line {start + reader.line_num}: {error}.") from error
    while not header[-1]:
        header.pop()
    rows = {n: row for n, row in rows.items() if any(row) and row[0][:1] != "#" and row[: len(header)] != header}
    for line, row in rows.items():
        if any(row[len(header) :]):
            raise InputError(f"{path}, line {line}: {len(row)} values under {len(header)} column names.")
        row[len(header) :] = [""] * (len(header) - len(row))
    if not rows:
        raise InputError(f"{path} has a header but no rows.")
    return Table(path, separator, above, header, pd.DataFrame(list(rows.values()), list(rows), dtype=object))


def _trim(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row]


def _find_header(path: Path, lines: list[str], columns: Sequence[str], expected: str) -> tuple[int, str]:
    missing = list(columns)
    for number, line in enumerate(lines[:HEADER_WITHIN]):
        for separator in _SEPARATORS:
            cells = {key(cell.strip(' "\n')) for cell in line.split(separator)}
            lacks = [name for name in columns if key(name) not in cells]
            if not lacks:
                return number, separator
            missing = min(missing, lacks, key=len)
    raise InputError(f"{path} is not {expected}: it has no column {', '.join(missing)}.")


def read_text(path: Path, legacy: bool = True) -> str:
    """A text file, or the only file in a zip, by its byte-order mark, as UTF-8 or (`legacy`) as Windows-1252."""
    try:
        data = _read_bytes(path)
    except (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from error
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if b"\0" in data[:200]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8-sig").rstrip("\x1a")
    except UnicodeDecodeError as error:
        if not legacy:
            raise InputError(f"{path} is not UTF-8 text; save it as UTF-8.") from error
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace").rstrip("\x1a")


def _read_bytes(path: Path) -> bytes:
    if path.suffix.lower() != ".zip":
        _check_size(path, path.stat().st_size)
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
        if len(members) != 1:
            raise InputError(f"{path} holds {len(members)} files; unpack it, or zip each table on its own.")
        _check_size(path, members[0].file_size)
        return archive.read(members[0])


def _check_size(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{path} holds {size / 1e6:,.0f} MB of text; the limit is {MAX_BYTES / 1e6:,.0f} MB.")
