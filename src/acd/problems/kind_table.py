"""The kinds of problem, by their names in a configuration. Every list of them is made from this table.

It imports no numerical code, since `acd --help` and every start of Snakemake read it. The classes are listed in
`models/kinds.py`.
"""

from typing import NamedTuple


class Kind(NamedTuple):
    words: str  # A sentence calls the problem this.
    has_examples: bool = True  # Whether its data are examples with labels, and not a matrix M with a vector b.
    has_classes: bool = False  # Whether the labels are two classes, and not real targets. It then takes a C too.
    is_dual: bool = False  # Whether it has a coordinate for each example, and not for each feature.


KINDS = {
    "quadratic": Kind("a quadratic", has_examples=False),
    "logistic": Kind("logistic regression", has_classes=True),
    "svm": Kind("the SVM", has_classes=True, is_dual=True),
    "ridge": Kind("ridge regression"),
}
