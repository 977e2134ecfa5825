"""Weka's ARFF, dense or sparse, as tags. SciPy's reader does not take the sparse form."""

import re
from pathlib import Path
from xml.etree import ElementTree

from bench_core import Source, Tags
from bench_plugins.readers.cells import is_number, to_number
from bench_plugins.readers.formats.content import Look, numbered_lines
from bench_plugins.readers.options import Options

Labels = int | list[str] | Path | None

_QUOTED = r"""'(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|[^%])*+")
_CELL = re.compile(rf"((?:{_QUOTED}|[^,])*+),")
_INSTANCE_WEIGHT = re.compile(r",\s*\{[^{}]*\}$")
_ABSENT = frozenset({"?", "false", "f", "no", "n"})
_PRESENT = frozenset({"true", "t", "yes", "y"})


def recognises(look: Look) -> bool:
    return any(re.match(r"(?i)@relation\s", line) for line in look.uncommented("%")[:1])


def read(source: Source, options: Options) -> Tags:
    return read_instances(source, None)


def read_instances(source: Source, labels: Labels) -> Tags:
    attributes: list[tuple[str, str]] = []
    rows: list[list[int]] = []
    wanted: set[int] | None = None
    for number, line in numbered_lines(source, "%"):
        if "%" in line:
            line = _BEFORE_COMMENT.findall(line)[0].strip()
        if wanted is not None:
            try:
                cells = _instance(_INSTANCE_WEIGHT.sub("", line), len(attributes))
                rows.append([i for i, cell in cells if i in wanted and _is_present(cell)])
            except ValueError as error:
                source.refuse(number, str(error))
        elif attribute := _ATTRIBUTE.match(line):
            attributes.append((_unquoted(attribute[1]), attribute[2]))
        elif line.lower().startswith("@data"):
            wanted = _label_columns(source, attributes, labels)
            source.notes.append(f"tags from {len(wanted):,} of {len(attributes):,} attributes")
    if not rows:
        source.refuse(None, "no instances follow a @data line")
    return Tags.from_lists(rows)


def _cells(text: str) -> list[str]:
    quoted = "'" in text or '"' in text
    return _CELL.findall(text + ",") if quoted else text.split(",")


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return re.sub(r"\\(.)", r"\1", cell[1:-1]) if cell.startswith(("'", '"')) else cell


def _instance(line: str, width: int) -> list[tuple[int, str]]:
    if not line.startswith("{"):
        if len(cells := _cells(line)) != width:
            raise ValueError(f"{len(cells)} values for {width} attributes")
        return list(enumerate(cells))
    if not line.endswith("}"):
        raise ValueError("a sparse instance must end with '}'")
    pairs = [cell.split(maxsplit=1) for cell in _cells(line[1:-1]) if cell.strip()]
    if not all(len(pair) == 2 and pair[0].isdecimal() and int(pair[0]) < width for pair in pairs):
        raise ValueError(f"expected pairs of an attribute index below {width} and a value")
    return [(int(index), value) for index, value in pairs]


def _is_present(cell: str) -> bool:
    word = _unquoted(cell).lower()
    if word in _ABSENT or word in _PRESENT:
        return word in _PRESENT
    if not is_number(word):
        raise ValueError(f"'{word}' is neither a number nor true or false; `labels` picks the tags")
    return to_number(word, ".") != 0


def _may_be_tag(kind: str) -> bool:
    if not kind.startswith("{"):
        return not kind.lower().startswith(("string", "date", "relational"))
    words = [_unquoted(cell).lower() for cell in _cells(kind.strip("{} \t"))]
    return all(word in _ABSENT or word in _PRESENT or is_number(word) for word in words)


def _label_columns(source: Source, attributes: list[tuple[str, str]], labels: Labels) -> set[int]:
    names = [name for name, _ in attributes]
    if labels is None:
        wanted = {i for i, (_, kind) in enumerate(attributes) if _may_be_tag(kind)}
        return wanted or source.refuse(None, "no attribute holds numbers, or true and false")
    if isinstance(labels, int):
        if not 0 < labels <= len(names):
            source.refuse(None, f"labels = {labels}, but the file has {len(names)} attributes")
        return set(range(len(names) - labels, len(names)))
    listed = _mulan_labels(labels) if isinstance(labels, Path) else set(labels)
    if unknown := listed - set(names):
        source.refuse(None, f"the label '{min(unknown)}' is not an attribute")
    return {i for i, name in enumerate(names) if name in listed}


def _mulan_labels(path: Path) -> set[str]:
    source = Source(path)
    try:
        nodes = ElementTree.fromstring(source.text().strip()).iter()
    except ElementTree.ParseError as error:
        source.refuse(None, str(error))
    names = {node.attrib["name"] for node in nodes if "name" in node.attrib}
    source.report(label=len(names))
    return names
