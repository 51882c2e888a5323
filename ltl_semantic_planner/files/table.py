"""Landmark tables: CSV files as programs and spreadsheets save them."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import limits, values
from ltl_semantic_planner.files.landmarks import landmark_map
from ltl_semantic_planner.files.text import at_place, located, read_text
from ltl_semantic_planner.files.yaml_text import parse_yaml
from ltl_semantic_planner.world.landmarks import LandmarkMap, name_key

_SIGMAS = ("sigma", "sigma_x", "sigma_y")
_SPREADS = ("covariance", *_SIGMAS)
_COVARIANCE = ("cov_xx", "cov_xy", "cov_yx", "cov_yy")
_SIDES = ("size_x", "size_y")
_SIZE_RANGE = ("min_size_x", "min_size_y", "max_size_x", "max_size_y")
_NUMERIC = ("x", "y", *_COVARIANCE, *_SIGMAS, *_SIDES, "size_diameter", *_SIZE_RANGE)
COLUMNS = ("id", "class", "classes", *_NUMERIC, "covariance", "covariance_order", "size_yaw")

_COLUMN_BY_KEY = {name_key(column): column for column in COLUMNS}
_DELIMITERS = ",;\t| "
_WITH_UNIT = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]]")
_METRES = re.compile(r"(m|met(re|er)s?)(\^?2)?")
_RADIANS = re.compile(r"rad(ian)?s?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_SUMMARY = re.compile(r"((grand )?totals?|sum|average|mean):?", re.IGNORECASE)
_ROUNDING = 0.01  # metres
# A spreadsheet would run a cell that begins so as a formula. An apostrophe makes it text.
_FORMULA = re.compile(r"'*[=+\-@]")


def as_cell(text: str) -> str:
    """Return a name as the cell that a spreadsheet keeps as text, and `from_cell` reads back."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_cell(cell: str) -> str:
    """Return the name in a cell, without the apostrophe that `as_cell` adds."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


class _Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]


def read_table(path: Path, default_sigma: float | None = None) -> LandmarkMap:
    """Return the landmarks of a table, or raise `InputError` with the file, line and cause.

    With `default_sigma`, a row may leave out its uncertainty, as those of a survey do.
    """
    text = read_text(path, limits.TABLE_BYTES)
    if text.count("\n") > limits.TABLE_LINES:
        raise at_place(f"more lines than the limit of {limits.TABLE_LINES}", path)
    header = _find_header(text, path)
    with located(path, header.line):
        columns = _columns(header.cells, needs_spread=default_sigma is None)
    entries = _entries(text, header, columns, path)
    if default_sigma is not None:
        entries = (
            (n, e if e.keys() & _SPREADS else e | {"sigma": default_sigma}) for n, e in entries
        )
    return landmark_map(entries, path)


def _find_header(text: str, path: Path) -> _Header:
    lines = itertools.islice(io.StringIO(text), limits.TABLE_TITLE_LINES + 1)
    partial = None
    for line, content in enumerate(lines, 1):
        for delimiter in _DELIMITERS:
            try:
                cells: list[str] = next(_reader([content.lstrip("#").lstrip(" ")], delimiter), [])
            except csv.Error:
                continue
            found = {_column(cell)[0] for cell in cells[: limits.TABLE_COLUMNS]} - {None}
            if {"x", "y"} <= found and found & {"class", "classes"}:
                return _Header(line, delimiter, cells)
            if len(found) > 1 and partial is None:
                partial = _Header(line, delimiter, cells)
    if partial is None:
        raise at_place("found no header such as id,class,x,y,cov_xx,cov_xy,cov_yy", path)
    return partial


def _reader(lines: Any, delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _column(cell: str) -> tuple[str | None, str]:
    """Return the column that a header cell names, if any, and its unit."""
    match = _WITH_UNIT.fullmatch(cell.strip())
    title, unit = match.groups() if match else (cell, "")
    return _COLUMN_BY_KEY.get(name_key(title[:100])), name_key(unit[:100])


def _columns(cells: list[str], *, needs_spread: bool) -> dict[str, int]:
    if len(cells) > limits.TABLE_COLUMNS:
        raise InputError(f"more columns than the limit of {limits.TABLE_COLUMNS}")
    columns: dict[str, int] = {}
    for index, cell in enumerate(cells):
        column, unit = _column(cell)
        if column in columns:
            raise InputError(f"the column {column} is repeated")
        if column in (*_NUMERIC, "covariance") and unit and not _METRES.fullmatch(unit):
            raise InputError(f"the column {values.shown(cell)} must be in metres")
        if column == "size_yaw" and unit and not _RADIANS.fullmatch(unit):
            raise InputError(f"the column {values.shown(cell)} must be in radians")
        if column is not None:
            columns[column] = index
    needed = ["x", "y"] + ([] if "classes" in columns else ["class"])
    if columns.keys() & _COVARIANCE:
        needed += ["cov_xx", "cov_yy"] + ([] if "cov_yx" in columns else ["cov_xy"])
    elif needs_spread and not columns.keys() & _SPREADS:
        needed.append("cov_xx, cov_xy and cov_yy (or sigma, or sigma_x and sigma_y)")
    if columns.keys() & {*_SIDES, "size_yaw"}:
        needed += _SIDES
    if missing := [column for column in needed if column not in columns]:
        raise InputError(f"the header lacks {', '.join(missing)}")
    return columns


def _rows(text: str, header: _Header, path: Path) -> Iterator[tuple[int, list[str]]]:
    lines = itertools.islice(io.StringIO(text), header.line, None)
    reader = _reader(lines, header.delimiter)
    titles = [cell.strip() for cell in header.cells]
    line = header.line + 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            is_comment = cells and cells[0].startswith("#") and not any(cells[1:])
            if any(cell.count(header.delimiter) > 2 and "\n" in cell for cell in row):
                _refuse_swallowed_rows(row, header, path, line)
            if any(cells) and not is_comment and cells != titles:
                yield line, cells
            line = header.line + reader.line_num + 1
    except csv.Error as error:
        raise at_place(f"not valid CSV: {error}", path, line) from None


def _refuse_swallowed_rows(row: list[str], header: _Header, path: Path, line: int) -> None:
    """A quote that is never closed would hide the landmarks below it in one cell."""
    for cell in row:
        for hidden in cell.split("\n")[1:]:
            pieces = hidden.split(header.delimiter)
            if sum(bool(re.match(r"\s*[+-]?\.?\d", piece)) for piece in pieces) >= 3:
                raise at_place("a quote opens here and hides the rows below", path, line)


def _entries(
    text: str, header: _Header, columns: dict[str, int], path: Path
) -> Iterator[tuple[int, dict[str, Any]]]:
    marks, totals = _DecimalMarks(), _Totals()
    for line, cells in _rows(text, header, path):
        try:
            if any(cells[len(header.cells) :]):
                raise InputError(
                    f"{len(cells)} cells under a header of {len(header.cells)}; a decimal comma "
                    "or a name that holds the separator needs quotes"
                )
            row = {key: cells[i] for key, i in columns.items() if i < len(cells) and cells[i]}
            if totals.is_summary(row, marks, line):
                continue
            entry = _entry(row, marks, line)
            totals.add(*entry["mean"])
        except InputError as error:
            raise at_place(error, path, line) from None
        yield line, entry
    if marks.doubt and not marks.comma_is_decimal and header.delimiter != ";":
        line, cell = marks.doubt
        cause = f"the comma in {cell!r} may mark decimals or thousands; write a decimal point"
        raise at_place(cause, path, line)


class _DecimalMarks:
    """Reads numbers, and holds a table to one decimal mark: the other could mean thousands."""

    def __init__(self) -> None:
        self._first_line: dict[str, int] = {}
        self.comma_is_decimal = False
        self.doubt: tuple[int, str] | None = None

    def number(self, cell: str, column: str, line: int) -> float:
        for mark in ".,":
            if mark in cell:
                self._first_line.setdefault(mark, line)
        if len(self._first_line) == 2:
            raise InputError(
                f"{column} is {values.shown(cell)}, but the numbers mix points (line "
                f"{self._first_line['.']}) and commas (line {self._first_line[',']}); "
                "use one decimal mark and no thousands separator"
            )
        if cell.count(",") != 1:
            return values.number(cell, column)
        if _MAYBE_THOUSANDS.fullmatch(cell):
            self.doubt = self.doubt or (line, cell)
        else:
            self.comma_is_decimal = True
        return values.number(cell.replace(",", "."), column)


class _Totals:
    """Recognises the row in which a spreadsheet sums up the rows above."""

    def __init__(self) -> None:
        self._count, self._x, self._y = 0, 0.0, 0.0

    def add(self, x: float, y: float) -> None:
        self._count, self._x, self._y = self._count + 1, self._x + x, self._y + y

    def is_summary(self, row: dict[str, str], marks: _DecimalMarks, line: int) -> bool:
        """The name alone is not enough: to skip a landmark called "Total" could lose a hazard."""
        names = (row.get(column, "") for column in ("id", "class", "classes"))
        if not (self._count and any(map(_SUMMARY.fullmatch, names))):
            return False
        if not row.keys() & {"x", "y"}:
            return True
        point = [marks.number(row.get(column, ""), column, line) for column in "xy"]
        return any(
            math.dist(point, (self._x / divisor, self._y / divisor)) < _ROUNDING
            for divisor in (1, self._count)
        )


def _entry(row: dict[str, str], marks: _DecimalMarks, line: int) -> dict[str, Any]:
    def number(column: str) -> float:
        return marks.number(row.get(column, ""), column, line)

    entry: dict[str, Any] = {
        key: from_cell(row[key]) for key in ("id", "class", "covariance_order") if key in row
    }
    entry["mean"] = [number("x"), number("y")]
    entry.update({column: number(column) for column in _SIGMAS if column in row})
    if row.keys() & _SIDES:
        if "size_diameter" in row or not row.keys() >= {*_SIDES}:
            raise InputError("give both size_x and size_y for a box, or size_diameter for a disc")
        entry["size"] = [number(column) for column in _SIDES]
    elif "size_diameter" in row:
        entry["size"] = number("size_diameter")
    for key in ("min_size", "max_size"):
        if f"{key}_x" in row or f"{key}_y" in row:
            entry[key] = [number(f"{key}_x"), number(f"{key}_y")]
    if "size_yaw" in row:
        entry["yaw"] = number("size_yaw")
    if "classes" in row:
        cell = row["classes"]
        braced = cell if cell.startswith("{") else f"{{{cell}}}"
        entry["classes"] = parse_yaml(braced, "the classes cell") if ":" in cell else cell
    if "covariance" in row:
        if row.keys() & _COVARIANCE:
            raise InputError("give covariance or cov_xx, cov_xy and cov_yy, not both")
        entry["covariance"] = re.findall(r"[^\s,;()\[\]]+", row["covariance"])
    elif row.keys() & _COVARIANCE:
        xy = "cov_yx" if "cov_yx" in row and "cov_xy" not in row else "cov_xy"
        yx = "cov_yx" if "cov_yx" in row else xy
        entry["covariance"] = [number(column) for column in ("cov_xx", xy, yx, "cov_yy")]
    return entry
