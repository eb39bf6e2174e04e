"""Several market files as one market, and a folder of them with its manifest."""

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import Field

from novare.conventions.values import BadInputError, Value
from novare.formats.market.files import read_market_file
from novare.formats.market.spec import MarketFile
from novare.formats.yaml_files import read_yaml
from novare.risk.market import Fixings, History, Market, Quote

MANIFEST = "market.yaml"
MAX_FILES = 500

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".zip")

K = TypeVar("K")
V = TypeVar("V")


class Manifest(Value):
    version: Literal["1"] = "1"
    synthetic: bool = False
    files: tuple[MarketFile, ...] = Field(min_length=1, max_length=MAX_FILES)


def read_market_folder(folder: Path) -> Market:
    """The files that `market.yaml` lists or, without one, every table in the folder."""
    if not folder.is_dir():
        raise BadInputError(f"{folder}: is not a folder.")
    if (folder / MANIFEST).exists():
        return read_manifest(folder / MANIFEST)
    paths = sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$"))
    )
    if not 0 < len(paths) <= MAX_FILES:
        raise BadInputError(f"{folder}: needs a {MANIFEST}, or from 1 to {MAX_FILES} tables.")
    try:
        return read_market_files(MarketFile(path=path) for path in paths)
    except BadInputError as error:
        hint = f" Options go in {folder / MANIFEST}." if "option" in str(error) else ""
        raise BadInputError(f"{error}{hint}") from None


def read_manifest(path: Path) -> Market:
    manifest = read_yaml(path).validated(Manifest)
    market = read_market_files(spec.under(path.parent) for spec in manifest.files)
    return market.model_copy(update={"synthetic": manifest.synthetic})


def read_market_files(specs: Iterable[MarketFile]) -> Market:
    return merge_markets((str(spec.path), read_market_file(spec)) for spec in specs)


def merge_markets(parts: Iterable[tuple[str, Market]]) -> Market:
    """Each part comes with the name of its source. They may overlap only where they agree."""
    as_of: date | None = None
    synthetic = False
    left_out: list[str] = []
    quotes: dict[str, Quote] = {}
    fixings: dict[str, Fixings] = {}
    histories: dict[str, History] = {}
    for source, part in parts:
        if as_of is not None and part.as_of not in (None, as_of):
            raise BadInputError(
                f"{source}: has quotes of {part.as_of}, an earlier file of {as_of}."
            )
        as_of = as_of or part.as_of
        synthetic |= part.synthetic
        left_out += part.left_out
        quotes = _joined(quotes, {quote.name: quote for quote in part.quotes}, f"{source}: quote")
        for series in part.fixings:
            earlier = fixings.get(series.index, series).values
            values = _joined(earlier, series.values, f"{source}: {series.index} on")
            fixings[series.index] = series.model_copy(update={"values": values})
        for history in part.histories:
            known = histories.get(history.factor, history)
            if known.tenors != history.tenors:
                raise BadInputError(
                    f"{source}: an earlier file has other maturities for {history.factor}."
                )
            rows = _joined(known.rows, history.rows, f"{source}: history of {history.factor} on")
            histories[history.factor] = history.model_copy(update={"rows": rows})
    return Market(
        as_of=as_of,
        synthetic=synthetic,
        quotes=tuple(quotes.values()),
        fixings=tuple(fixings.values()),
        histories=tuple(histories.values()),
        left_out=tuple(left_out),
    )


def _joined(earlier: Mapping[K, V], later: Mapping[K, V], what: str) -> dict[K, V]:
    for key, value in later.items():
        if earlier.get(key, value) != value:
            raise BadInputError(f"{what} {key} contradicts an earlier file.")
    return {**earlier, **later}
