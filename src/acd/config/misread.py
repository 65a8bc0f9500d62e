"""What YAML's loader would read otherwise than it was meant, without a word."""

import re
from collections.abc import Iterator

import yaml

from acd.config.schema import Config
from acd.errors import InputError

OCTAL = re.compile(r"[-+]?0[0_]*[1-7][0-7_]*[0-7]")  # Up to 07, either reading gives the same number.
# These keys hold text, or have names as their own keys.
TEXTS = {"label", "title", "paper", "figure_caption", "table_caption", "path", "style", "inputs", "untracked", "y_axis"}
TEXTS |= {"dataset", "datasets", "skip_datasets", "methods", "experiments", "metrics"}


def refuse_misreadings(text: str | bytes, source: str, keys: tuple[str, ...] = ()) -> None:
    """Refuse YAML that gives a key twice, of which the loader keeps the last, or a number that it would rewrite.

    The text is the value of those `keys`, and the `source` says where it stands.
    """
    try:
        root = yaml.compose(text)
    except yaml.YAMLError:  # Snakemake has read it, so it is JSON.
        return
    for path, node in _nodes(root, keys, set()):
        where = f"{source}, line {node.start_mark.line + 1}"
        is_ours = path and path[0] in Config.model_fields  # A workflow that imports ours has keys of its own.
        if isinstance(node, yaml.MappingNode):
            _refuse_repeated_keys(source, node)
        elif is_ours and node.tag.endswith(":int") and OCTAL.fullmatch(node.value):
            cause = f"YAML reads {node.value} as the octal number {int(node.value.replace('_', ''), 8)}"
            advice = "Leave out the leading zero, or put a name in quotes"
            raise InputError(f"{where}: {'.'.join(path)}: {cause}. {advice}")
        elif is_ours and node.tag.endswith((":int", ":float")) and path[-1] in TEXTS and "options" not in path:
            number = yaml.safe_load(node.value)
            if str(number) != node.value:
                raise InputError(f"{where}: {'.'.join(path)}: YAML reads {node.value} as {number}. Put it in quotes")


def _nodes(
    node: yaml.Node | None, keys: tuple[str, ...], visited: set[yaml.Node]
) -> Iterator[tuple[tuple[str, ...], yaml.Node]]:
    """Yield a node and all under it, each with the keys that lead to it."""
    if node is None or node in visited:  # An anchor can make a node its own descendant.
        return
    if isinstance(node, yaml.CollectionNode):
        visited.add(node)
    yield keys, node
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _nodes(item, keys, visited)
    elif isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            yield from _nodes(key, keys, visited)
            yield from _nodes(value, (*keys, str(key.value)), visited)


def _refuse_repeated_keys(file: str, mapping: yaml.MappingNode) -> None:
    seen = set()
    for key, _ in mapping.value:
        if str(key.value) in seen and key.value != "<<":
            raise InputError(f"{file}, line {key.start_mark.line + 1}: the key {key.value!r} is given twice")
        seen.add(str(key.value))
