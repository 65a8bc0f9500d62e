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
    with_l1: tuple[str, str] | None = None  # If it takes an ℓ1 term, these are its words with λ above 0 and with λ = 0.

    def called(self, lam: float | None, l1: float) -> str:
        return self.with_l1[lam == 0] if self.with_l1 and l1 else self.words


KINDS = {
    "quadratic": Kind("a quadratic", has_examples=False),
    "logistic": Kind(
        "logistic regression",
        has_classes=True,
        with_l1=("elastic-net logistic regression", "ℓ1-regularised logistic regression"),
    ),
    "svm": Kind("the SVM", has_classes=True, is_dual=True),
    "ridge": Kind("ridge regression", with_l1=("the elastic net", "the lasso")),
}


def short_name(kind: str, lam: float | None, l1: float) -> str:
    """Name a problem in a word or two, as a title does."""
    return (
        KINDS[kind].called(lam, l1).removeprefix("the ").removesuffix(" regression")
        if l1
        else kind.replace("svm", "SVM")
    )
