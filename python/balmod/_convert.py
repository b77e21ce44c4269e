"""From Python's values to the command line's words, a table's text and flat arrays."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Error

Whole = TypeVar("Whole", np.uint8, np.uint16)


class Columns(Protocol):
    """A dictionary of arrays, a pandas DataFrame or the like."""

    def keys(self) -> Iterable[Any]: ...
    def __getitem__(self, name: Any, /) -> Any: ...


Table: TypeAlias = str | os.PathLike[str] | Columns | NDArray[Any]

# What messages and results call a table in memory.
ARRAYS = "arrays"
COMMENT = re.compile(r"#|//|(^|\s)%")
ROWS_AT_A_TIME = 1 << 14


def is_many(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def spelt(value: Any, between: str = ",") -> str:
    if is_many(value):
        return between.join(map(spelt, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def words(options: Mapping[str, Any]) -> list[str]:
    """`adc_bits=6` is `--adc-bits=6`, True is a flag, and False and None are left out."""
    found = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is None or isinstance(value, bool | np.bool_):
            found += [flag] if value else []
        elif name == "where" and isinstance(value, Mapping):
            found += [f"{flag}={key}={spelt(one, '/')}" for key, one in value.items()]
        elif name in ("where", "channel") and is_many(value):
            found += [f"{flag}={one}" for one in value]
        else:
            found.append(f"{flag}={spelt(value, ':' if name == 'range' else ',')}")
    return found


def columns_of(table: Any) -> dict[str, NDArray[Any]]:
    """The columns of a table, all of one shape."""
    if isinstance(table, np.ndarray) and table.dtype.names:
        named = {name: table[name] for name in table.dtype.names}
    elif isinstance(table, np.ndarray) and table.ndim == 2:
        named = {f"#{at}": column for at, column in enumerate(table.T, 1)}
    elif hasattr(table, "keys"):
        # scipy.io.loadmat adds entries such as __header__.
        names = [name for name in table.keys() if not str(name).startswith("__")]  # noqa: SIM118
        named = {str(name): table[name] for name in names}
    else:
        raise TypeError(
            "a table is a file, a dictionary of arrays, a DataFrame, or a structured or "
            f"two-dimensional array, not {type(table).__name__}"
        )
    columns = {name: np.asanyarray(column) for name, column in named.items()}
    if len({column.squeeze().shape for column in columns.values()}) <= 1:
        return {name: column.ravel() for name, column in columns.items()}
    # Only up to the largest column, so that a row and a column vector are never crossed.
    shape = max(columns.values(), key=np.size).shape
    try:
        return {name: spread(column, shape) for name, column in columns.items()}
    except ValueError:
        shapes = ", ".join(f"{name} {column.shape}" for name, column in columns.items())
        raise Error(f"the columns' shapes do not fit together: {shapes}") from None


def spread(column: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    places = np.arange(column.size).reshape(column.shape)
    return column.ravel()[np.broadcast_to(places, shape).ravel()]


def source(table: Table) -> tuple[str, bytes | None]:
    """The name of a table, and its text if it is no file."""
    if isinstance(table, str | os.PathLike):
        return os.fspath(table), None
    columns = columns_of(table)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*columns])
    kinds = {"b": np.uint8, "S": np.str_}
    plain = [c.astype(kinds.get(c.dtype.kind, c.dtype)) for c in columns.values()]
    for name, column in zip(columns, plain):
        for value in set(column.tolist()) if column.dtype.kind in "UO" else ():
            if COMMENT.search(str(value)):
                raise Error(f"{value!r}, in column {name}, would be read as a comment")
    for start in range(0, len(plain[0]) if plain else 0, ROWS_AT_A_TIME):
        parts = [column[start : start + ROWS_AT_A_TIME].tolist() for column in plain]
        writer.writerows(zip(*parts))
    return ARRAYS, text.getvalue().encode()


def blocks(
    values: ArrayLike, width: int, kind: type[Whole], what: str
) -> NDArray[Whole]:
    """A flat copy of `values`, which are whole blocks of `width`, flat or one a row."""
    if np.ma.is_masked(values):
        raise Error(f"some {what} are masked")
    array = np.asarray(values)
    if array.size % width or (array.ndim > 1 and array.shape[-1] != width):
        raise Error(
            f"a block has {width} {what}, so the shape must be (blocks, {width}) "
            f"or a multiple of ({width},), not {array.shape}"
        )
    if array.dtype.kind not in "buif":
        raise TypeError(f"{what} are whole numbers, not {array.dtype}")
    with np.errstate(invalid="ignore"):
        flat = array.astype(kind, order="C").ravel()
    if array.dtype != kind and (wrong := np.flatnonzero(flat != array.ravel())).size:
        block, place = divmod(int(wrong[0]), width)
        raise Error(
            f"block {block + 1}, value {place + 1}: {what} are whole numbers from 0 to at "
            f"most {np.iinfo(kind).max}, not {array.ravel()[wrong[0]]}"
        )
    return flat
