"""One table, as people and their programs save it."""

import csv
import gzip
import io
import re
import zipfile

import openpyxl
import pandas as pd

_DATE, _NUMBER = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d)?"), re.compile(r"-?\d+(\.\d+)?")


def text(rows, separator=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, **{"lineterminator": "\n"} | options).writerows(rows)
    return buffer.getvalue()


def _each(rows, pattern, change):
    return [[change(cell) if pattern.fullmatch(cell) else cell for cell in row] for row in rows]


def _dates(spelling, separator=","):
    return lambda rows: text(_each(rows, _DATE, lambda cell: pd.Timestamp(cell).strftime(spelling)), separator).encode()


def workbook(**sheets):
    """Numbers and dates become typed cells."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(
                [
                    float(c)
                    if _NUMBER.fullmatch(c)
                    else pd.Timestamp(c).to_pydatetime()
                    if _DATE.fullmatch(c)
                    else c or None
                    for c in row
                ]
            )
    book.save(buffer)
    return buffer.getvalue()


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


WAYS = {
    "utf-8 with a mark": lambda rows: text(rows).encode("utf-8-sig"),
    "windows-1252": lambda rows: text(rows, lineterminator="\r\n").encode("cp1252"),
    "old mac lines": lambda rows: text(rows, lineterminator="\r").encode(),
    "excel's unicode text": lambda rows: text(rows, "\t").encode("utf-16"),
    "dutch excel": lambda rows: ("sep=;\n" + text(_each(rows, _NUMBER, lambda c: c.replace(".", ",")), ";")).encode(
        "cp1252"
    ),
    "quoted decimal commas": lambda rows: text(
        _each(rows, _NUMBER, lambda c: c.replace(".", ",")), quoting=csv.QUOTE_ALL
    ).encode(),
    "bars and padding": lambda rows: text([[f" {cell} " for cell in row] for row in rows], "|").encode(),
    "lower-case header": lambda rows: text([[cell.lower() for cell in rows[0]], *rows[1:]]).encode(),
    "upper-case header": lambda rows: text([[cell.upper() for cell in rows[0]], *rows[1:]]).encode(),
    "empty rows and columns": lambda rows: text(
        [["", *r, "", ""] for row in rows for r in (row, [""] * len(row))]
    ).encode(),
    "a title and a footnote": lambda rows: text(
        [["Station data, by date"], [], *rows, [], ["Source: our own"]]
    ).encode(),
    "the header again": lambda rows: text([*rows[:2], rows[0], *rows[2:]]).encode(),
    "columns reversed": lambda rows: text([row[::-1] for row in rows]).encode(),
    "rows reversed": lambda rows: text([rows[0], *rows[:0:-1]]).encode(),
    "iso dates": _dates("%Y-%m-%dT%H:%M:%S.000"),
    "compact dates": _dates("%Y%m%d %H:%M"),
    "dutch dates": _dates("%d-%m-%Y %H:%M", ";"),
    "american dates": _dates("%m/%d/%Y %I:%M:%S %p"),
    "named months": _dates("%a %d-%b-%y %H.%M"),
    "a workbook": lambda rows: workbook(Notes=[["Measured by us", "in 2019"]], Data=[["A title"], [], *rows]),
    "a workbook of one column": lambda rows: workbook(Data=[[line] for line in text(rows, ";").splitlines()]),
    "zipped": lambda rows: zipped(data=text(rows), readme="Nothing much."),
    "gzipped": lambda rows: gzip.compress(text(rows).encode()),
}
