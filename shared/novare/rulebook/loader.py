"""Loads rule tables from TOML, with an operator's overrides laid over the shipped ones."""

import importlib
import pkgutil
import tomllib
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import ValidationError

from novare.conventions.exact_json import exact_number
from novare.conventions.values import BadInputError, Value, describe

SHIPPED = Path(__file__).parent / "tables"
FORMAT_VERSION = 1


class RuleTable(Value):
    """The validated content of `tables/<file>.toml`."""

    file: ClassVar[str]


T = TypeVar("T", bound=RuleTable)


class Rulebook:
    """Every rule table, each read on first use and then kept."""

    def __init__(self, overrides: Path | None = None) -> None:
        self._overrides = overrides
        self._kept: dict[type[RuleTable], Any] = {}
        if overrides is not None:
            _check_names(overrides)

    def table(self, kind: type[T]) -> T:
        table: T | None = self._kept.get(kind)
        if table is None:
            table = self._kept[kind] = self._load(kind)
        return table

    def validate(self) -> None:
        """Reads every table, so that a bad override stops a start and not a later handler."""
        for module in pkgutil.iter_modules([str(SHIPPED.parent)], f"{__package__}."):
            importlib.import_module(module.name)
        for kind in RuleTable.__subclasses__():
            self.table(kind)

    def _load(self, kind: type[T]) -> T:
        path = SHIPPED / f"{kind.file}.toml"
        content = _read(path)
        if self._overrides is not None and (self._overrides / path.name).exists():
            path = self._overrides / path.name
            content = _overlaid(content, _read(path))
        try:
            return kind.model_validate(content)
        except ValidationError as error:
            raise BadInputError(f"{path}: {describe(error)}") from None


def _check_names(overrides: Path) -> None:
    if not overrides.is_dir():
        raise BadInputError(f"{overrides}: the folder of rule overrides does not exist.")
    known = sorted(path.name for path in SHIPPED.glob("*.toml"))
    for path in sorted(overrides.glob("*.toml")):
        if path.name not in known:
            raise BadInputError(f"{path}: no such rule table. There are: {', '.join(known)}.")


def _read(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        content = tomllib.loads(text, parse_float=exact_number)
    except (OSError, ValueError) as error:
        raise BadInputError(f"{path}: {error}") from None
    version = content.pop("version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise BadInputError(f"{path}: version {version} is not {FORMAT_VERSION}.")
    return content


def _overlaid(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; a list or a single value replaces the shipped one."""
    merged = dict(base)
    for key, value in override.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _overlaid(base[key], value) if both_tables else value
    return merged
