"""YAML, or JSON, as people write it. Every scalar but null stays text, so none is a float."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from novare.conventions.values import BadInputError, describe
from novare.formats.tables.files import read_bounded
from novare.formats.tables.text import decode
from novare.messages.codec import digest

MAX_BYTES = 1_000_000
MAX_DEPTH = 24
_NULLS = ("", "~", "null", "Null", "NULL")

M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True)
class YamlFile:
    path: Path
    digest: str
    content: Any
    _root: yaml.Node

    def place(self, *steps: str | int) -> str:
        """The file and the line of the entry that these keys and indices lead to, or nearest."""
        node = self._root
        for step in steps:
            if isinstance(node, yaml.MappingNode):
                node = next((value for key, value in node.value if key.value == step), node)
            elif isinstance(node, yaml.SequenceNode) and isinstance(step, int):
                node = node.value[step] if step < len(node.value) else node
        return f"{self.path}, line {node.start_mark.line + 1}"

    def validated(self, kind: type[M]) -> M:
        try:
            return kind.model_validate(self.content)
        except ValidationError as error:
            steps: Sequence[str | int] = error.errors()[0]["loc"]
            raise BadInputError(f"{self.place(*steps)}: {describe(error)}") from None


def read_yaml(path: Path) -> YamlFile:
    text = decode(read_bounded(path, MAX_BYTES), str(path))
    with suppress(ValueError):
        # YAML takes JSON, but for tabs. In valid JSON a tab can only be white space.
        from_json(text)
        text = text.replace("\t", " ")
    try:
        _check_shape(text, path)
        root = yaml.compose(text, yaml.BaseLoader)
    except (yaml.YAMLError, UnicodeError) as error:
        cause = " ".join(str(error).replace('in "<unicode string>",', "at").split())
        raise BadInputError(f"{path}: {cause}") from None
    if root is None:
        raise BadInputError(f"{path}: is empty.")
    content = _plain(root, path)
    # Of what it says: saved with other line ends or a new comment, it is still the same file.
    said = json.dumps(content, sort_keys=True)
    return YamlFile(path, digest(said.encode())[:8], content, root)


def _check_shape(text: str, path: Path) -> None:
    depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH or isinstance(event, yaml.AliasEvent):
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise BadInputError(f"{path}, line {line}: has an alias, or over {MAX_DEPTH} levels.")


def _plain(node: yaml.Node, path: Path) -> Any:
    if isinstance(node, yaml.SequenceNode):
        return [_plain(each, path) for each in node.value]
    if isinstance(node, yaml.ScalarNode):
        return None if not node.style and node.value in _NULLS else node.value
    content: dict[str, Any] = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode) or key.value in content:
            line = key.start_mark.line + 1
            raise BadInputError(f"{path}, line {line}: a key is given twice, or is not text.")
        content[key.value] = _plain(value, path)
    return content
