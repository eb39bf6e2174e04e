"""A market file's options, as `--option NAME=VALUE` gives them."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from novare.conventions.values import BadInputError, describe
from novare.formats.market.spec import MarketFile


def file_options(options: Sequence[str]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for option in options:
        name, equals, value = (part.strip() for part in option.partition("="))
        name = name.replace("-", "_")
        if not equals or name in fields:
            raise BadInputError(f"--option {option}: write each option once, as NAME=VALUE.")
        items = [item.strip() for item in value.split(",")]
        lists = {"tenors": items, "points_per_unit": dict(i.partition(":")[::2] for i in items)}
        fields[name] = lists.get(name, value)
    return fields


def market_file(path: Path, fields: dict[str, object]) -> MarketFile:
    try:
        return MarketFile.model_validate(fields | {"path": path})
    except ValidationError as error:
        raise BadInputError(f"--option {describe(error)}") from None
