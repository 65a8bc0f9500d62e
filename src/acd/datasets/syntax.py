"""What a LIBSVM line looks like, and what is wrong with one that does not."""

import re
from itertools import pairwise

MAX_FEATURES = 100_000_000
MAX_ROWS = 500_000_000
MAX_NONZEROS = 2**31 - 1

# Possessive quantifiers never backtrack, which makes the check fast and linear in the line's length.
NUMBER = r"[+-]?+(?:[0-9]++(?:\.[0-9]*+)?+|\.[0-9]++)(?:[eE][+-]?+[0-9]++)?+"
LINE = re.compile(rf"{NUMBER}(?:[ \t]++[0-9]++:[ \t]*+{NUMBER})*+")
PADDING = re.compile(rf":[ \t]++(?={NUMBER}(?:[ \t]|$))")  # The collection's protein file has "9: .25".
QUERY_ID = re.compile(r"[ \t]qid:[0-9]+(?=[ \t]|$)")
EXPECTED = "expected LIBSVM lines such as '+1 3:0.5 7:1'"


def fault(line: str) -> str:
    """Say why a line does not match LINE."""
    return _foreign_format(line) or _token_fault(re.split(r"[ \t]+", PADDING.sub(":", line)))


def has_bare_indices(line: str) -> bool:
    """Tell whether a line is a label and then rising indices with no values, as some files of binary features have."""
    label, *indices = line.split()
    if not (re.fullmatch(NUMBER, label) and all(re.fullmatch("[0-9]{1,18}", index) for index in indices)):
        return False
    return all(int(index) < int(later) for index, later in pairwise(indices))


def _foreign_format(line: str) -> str | None:
    """Return what kind of file a line seems to come from, if that is not a LIBSVM file."""
    if line.startswith("<"):
        return f"this is an HTML or XML page, such as a server's error page; {EXPECTED}"
    if line.startswith("version https://git-lfs"):
        return "this is a Git LFS pointer, not the data; fetch the data with 'git lfs pull'"
    if line.startswith("PK\x03\x04"):
        return "this is a zip archive; unpack it, or use gzip, bzip2 or xz"
    if re.search(r"[\x00-\x08\x0e-\x19]", line):
        return f"this is binary data, such as a tar archive; {EXPECTED}"
    if len(line.split()) > 2 and has_bare_indices(line):
        return "the line has indices with no values; write each as index:1"
    if ":" not in line and (re.search(r"[,;]", line) or len(line.split()) > 2):
        return f"this looks like a CSV table, or several labels in a line; {EXPECTED}"
    return None


def _token_fault(tokens: list[str]) -> str:
    """Return the cause of the first fault in a line that the fast parser has refused."""
    label, *pairs = tokens
    if ":" in label and "," not in label.partition(":")[0]:
        return f"the line has no label, or has label:weight, which is not supported: it starts with {_quoted(label)}"
    if re.fullmatch(rf"{NUMBER}(,({NUMBER})?)+", label):
        return f"several labels in a line, or a decimal comma, in {_quoted(label)}; one label is expected"
    if cause := _number_fault(label):
        return f"the label {_quoted(label)} {cause}; {EXPECTED}"
    for position, pair in enumerate(pairs):
        index, colon, value = pair.partition(":")
        if position == 0 and re.fullmatch(NUMBER, pair):
            return f"several labels in a line, or an index with no value: {_quoted(pair)} follows the label"
        if not (index and colon and value) or ":" in value:
            return f"broken pair {_quoted(pair)}; expected index:value"
        if re.fullmatch(r"-[0-9]+", index):
            return f"negative index in {_quoted(pair)}"
        if not re.fullmatch(r"[0-9]+", index):
            return f"broken pair {_quoted(pair)}: the index must be a whole number in plain digits"
        if cause := _number_fault(value):
            return f"the value in {_quoted(pair)} {cause}"
    return EXPECTED


def _number_fault(text: str) -> str | None:
    """Say what keeps the text from being a finite number, or return None if it is one."""
    if re.fullmatch(NUMBER, text):
        return None
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return "is not finite"
    if re.search(r",[0-9]", text) and re.fullmatch(NUMBER, text.replace(",", ".")):
        return "has a decimal comma; write a point"
    return "is not a number"


def _quoted(token: str) -> str:
    return repr(token if len(token) <= 40 else token[:40] + "…")
