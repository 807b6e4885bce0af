"""YAML text to plain data and line numbers, within stated limits. It runs no code."""

from __future__ import annotations

import codecs
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from pypsa_hub import limits
from pypsa_hub.errors import InputError, Problem

KeyPath = tuple[str | int, ...]
_TAG = "tag:yaml.org,2002:"


def read_text(path: Path) -> tuple[str, bytes]:
    try:
        with path.open("rb") as stream:
            content = stream.read(limits.YAML_BYTES + 1)
    except OSError as error:
        cause = f"cannot read the file: {error.strerror}"
        raise InputError(Problem(cause, "Check the path.", str(path))) from None
    if len(content) > limits.YAML_BYTES:
        cause = f"the file is larger than the limit of {limits.YAML_BYTES // 2**20} MiB"
        raise InputError(Problem(cause, "Move long series to files of their own.", str(path)))
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig"), content
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace"), content


def parse_yaml(text: str, file: str) -> tuple[Any, dict[KeyPath, int]]:
    """Plain data, and the line of each path. Keys are text, and so are dates and `NO`."""
    yaml = YAML(typ="safe", pure=True)
    try:
        root = yaml.compose(text)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"this is not valid YAML: {getattr(error, 'problem', None) or error}"
        remedy = "Check the indentation, brackets and quotes on this line and the one before."
        raise InputError(Problem(cause, remedy, file, mark.line + 1 if mark else None)) from None
    except RecursionError:
        cause = f"the nesting is deeper than the limit of {limits.YAML_DEPTH}"
        raise InputError(Problem(cause, "Flatten the file.", file)) from None
    reader = _Reader(yaml, file)
    data = None if root is None else reader.value(root, ())
    if reader.problems:
        raise InputError(*dict.fromkeys(reader.problems))
    return data, reader.lines


class _Reader:
    def __init__(self, yaml: YAML, file: str) -> None:
        self.constructor = yaml.constructor
        self.file = file
        self.lines: dict[KeyPath, int] = {}
        self.problems: list[Problem] = []
        self.nodes_left = limits.YAML_NODES

    def problem(self, node: Node, cause: str, remedy: str) -> Problem:
        return Problem(cause, remedy, self.file, node.start_mark.line + 1)

    def spend(self, node: Node, depth: int) -> None:
        self.nodes_left -= 1
        if self.nodes_left < 0:
            cause = f"with its aliases expanded, the file has over {limits.YAML_NODES:,} values"
            raise InputError(self.problem(node, cause, "Use fewer aliases."))
        if depth > limits.YAML_DEPTH:
            cause = f"the nesting is deeper than the limit of {limits.YAML_DEPTH}"
            raise InputError(self.problem(node, cause, "Look for an alias inside itself."))

    def value(self, node: Node, path: KeyPath) -> Any:
        self.spend(node, len(path))
        self.lines.setdefault(path, node.start_mark.line + 1)
        kind = str(node.tag).removeprefix(_TAG)
        if isinstance(node, MappingNode) and kind == "map":
            result = {}
            for name, (key, item) in self.entries(node, len(path)).items():
                self.lines[(*path, name)] = key.start_mark.line + 1
                result[name] = self.value(item, (*path, name))
            return result
        if isinstance(node, SequenceNode) and kind == "seq":
            return [self.value(item, (*path, i)) for i, item in enumerate(node.value)]
        if isinstance(node, ScalarNode) and kind in ("str", "timestamp", "value"):
            return node.value
        if isinstance(node, ScalarNode) and kind in ("null", "bool", "int", "float"):
            try:
                return self.constructor.construct_object(node)
            except (ValueError, KeyError):
                return node.value
        self.problems.append(self.problem(node, f"the tag {kind} is not allowed", "Remove it."))
        return None

    def entries(self, node: Node, depth: int) -> dict[str, tuple[Node, Node]]:
        """A mapping's own entries over those it merges in with `<<`."""
        self.spend(node, depth)
        if not isinstance(node, MappingNode):
            raise InputError(self.problem(node, "`<<` needs a mapping", "Point it at one."))
        merged: dict[str, tuple[Node, Node]] = {}
        own: dict[str, tuple[Node, Node]] = {}
        for key, item in node.value:
            if str(key.tag) == _TAG + "merge":
                for source in item.value if isinstance(item, SequenceNode) else [item]:
                    merged = self.entries(source, depth + 1) | merged
            elif not isinstance(key, ScalarNode):
                self.problems.append(self.problem(key, "a key must be plain text", "Quote it."))
            elif key.value in own:
                first = own[key.value][0].start_mark.line + 1
                cause = f"duplicate key '{key.value}', first given on line {first}"
                self.problems.append(self.problem(key, cause, "Remove or rename one of them."))
            else:
                own[key.value] = (key, item)
        return merged | own
