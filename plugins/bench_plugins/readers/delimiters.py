"""Which mark separates the cells of a plain table."""

import re
from collections import Counter

from bench_plugins.readers.cells import is_number

_QUOTED = re.compile(r'"[^"]*"')
_SPACED_DECIMAL_COMMAS = re.compile(r"[^\s,]+(,\d\S*)?(\s+[^\s,]+(,\d[^\s,]*)?)+")


def detect_delimiter(lines: list[str], decimal: str | None) -> str:
    """The separator that most lines agree on, so that a title does not decide it."""
    votes: Counter[str] = Counter()
    for line in (_QUOTED.sub("x", line).strip(" ") for line in lines):
        marked = next((mark for mark in ";\t" if mark in line.rstrip("\t")), None)
        if marked:
            votes[marked] += 1
        elif "," in line and decimal != "," and not _has_decimal_commas(line):
            votes[","] += 1
        elif "|" in line:
            votes["|"] += 1
        elif len(line.split()) > 1:
            votes[" "] += 1
    if votes[" "] and votes["\t"] and not any(map(_needs_tabs, lines)):
        votes[" "] += votes.pop("\t")
    return max(votes, key=lambda mark: (votes[mark], mark != " "), default=" ")


def _has_decimal_commas(line: str) -> bool:
    """Whether this reads as '0,5 0,25': white space between the cells, commas within numbers."""
    with_commas = [token for token in line.split() if "," in token]
    return bool(_SPACED_DECIMAL_COMMAS.fullmatch(line)) and all(map(is_number, with_commas))


def _needs_tabs(line: str) -> bool:
    return "\t" in line and (" " in line.strip() or "\t\t" in line)
