"""An entry under `experiments`. docs/configuration.md describes its keys."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from acd.config.fields import (
    Axis,
    Function,
    Inputs,
    Label,
    Listed,
    Location,
    Lower,
    Number,
    Options,
    Scale,
    Section,
    Some,
    Unique,
    Whole,
    file_name,
)
from acd.config.table_columns import RESERVED
from acd.datasets.synthetic import QUADRATICS
from acd.errors import InputError
from acd.problems.kind_table import KINDS


def _metric_name(text: str) -> str:
    if file_name(text).lower() in RESERVED:
        raise InputError(f"{text!r} is the name of a column or an axis already; choose another")
    return text


def _paper_as_none(value: object) -> object:
    """Read the word "paper" as None, which stands for the paper's rule for λ."""
    return None if str(value).lower() == "paper" else value


def _auto_or_number(value: object, as_number: ValidatorFunctionWrapHandler) -> object:
    return "auto" if str(value).lower() == "auto" else as_number(value)


Positive = Annotated[Number, Field(gt=0)]
Strength = Annotated[Positive | None, BeforeValidator(_paper_as_none)]
Strengths = Annotated[list[Strength], Listed, Unique, Some]
Lambdas = Annotated[
    list[Annotated[Annotated[Number, Field(ge=0)] | None, BeforeValidator(_paper_as_none)]], Listed, Unique, Some
]
Shares = Annotated[list[Annotated[Number, Field(ge=0, lt=1)]], Listed, Unique, Some]
Range = Annotated[Positive, WrapValidator(_auto_or_number), PlainSerializer(lambda value: value)]
Limit = Annotated[Number, Field(ge=0)]
Kind = Annotated[Literal[*KINDS], Lower]  # type: ignore[valid-type]
Parameters = Annotated[Literal["exact", "estimated", "scaled"], Lower]
Tolerance = Annotated[Number, Field(ge=0, lt=1)]
Repetitions = Annotated[Whole, Field(ge=1, le=1000)]
Words = Annotated[str, Field(max_length=2000)]
QuadraticSize = Annotated[Whole, Field(ge=2, le=20_000)]  # The random types are dense, and this one takes 3 GB.
Sizes = Annotated[list[QuadraticSize], Listed, Unique, Some]

Pen = tuple[Annotated[str, Field(pattern="^#[0-9a-fA-F]{6}$")], str, Annotated[Whole, Field(ge=0, le=6)]]

GAPS = ("gap", "absolute")  # Any other `y_axis` is a metric.
# A row's null lifts one of these. For any other key it stands for the experiment's value.
MAY_BE_LIFTED = {"max_epochs", "max_passes", "x_max"}
# These decide how the runs are shown, and no run.
DRAWING_KEYS = {"title", "columns", "sweeps", "x_axis", "x_scale", "x_max", "y_axis", "y_scale", "width", "style"}
DRAWING_KEYS |= {"caption", "figure_caption", "table_caption", "pens", "y_min", "y_max"}


class Metric(Section):
    function: Function
    options: Options = {}
    label: Label | None = None


AsMetric = BeforeValidator(lambda value: value if isinstance(value, dict) else {"function": value})
Metrics = dict[Annotated[str, AfterValidator(_metric_name)], Annotated[Metric, AsMetric]]


class Regularised(Section):
    """The keys for the regularisation, which an experiment and its rows both have."""

    lam: Lambdas | None = Field(None, alias="lambda")
    C: Strengths | None = None
    l1_share: Shares | None = None

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.lam and self.C:
            raise InputError("has both `lambda` and `C`; keep one")
        return self


class Row(Regularised):
    """An entry of an experiment's `datasets`: a name, or a mapping that overrides the experiment's keys."""

    dataset: str
    problem: Kind | None = None
    rescale: bool | None = None
    n: Sizes | None = None
    repetitions: Repetitions | None = None
    max_epochs: Limit | None = None
    max_passes: Limit | None = None
    tolerance: Tolerance | None = None
    metrics: Metrics | None = None
    x_max: Range | None = None


AsRow = BeforeValidator(lambda value: value if isinstance(value, dict) else {"dataset": value})


class Experiment(Regularised):
    problem: Kind
    datasets: Annotated[list[Annotated[Row, AsRow]], Listed, Some]
    methods: Annotated[list[str], Listed, Some]
    taus: Annotated[list[Positive], Listed, Unique] = []
    parameters: Annotated[list[Parameters], Listed, Unique, Some] = ["exact"]
    rescale: bool = False
    n: Sizes = [1000]
    threads: Annotated[list[Annotated[Whole, Field(ge=1, le=1024)]], Listed, Unique, Some] = [1]
    repetitions: Repetitions = 3
    tolerance: Tolerance = 1e-8
    max_epochs: Limit | None = 500.0
    max_passes: Limit | None = None
    max_seconds: Annotated[Positive, Field(le=1e7)] | None = None
    metrics: Metrics = {}
    inputs: Inputs = []
    skip_clipped: bool = False
    title: Annotated[str, Field(max_length=200)] | None = None
    paper: Annotated[str, Field(max_length=200)] | None = None
    columns: Annotated[Literal["taus", "methods", "lambdas", "datasets"], Lower] = "taus"
    sweeps: Annotated[Literal["best", "all"], Lower] = "best"
    x_axis: Axis | None = None
    x_scale: Scale | None = None
    x_max: Range | None = None
    y_axis: str = "gap"
    y_min: Number | None = None
    y_max: Number | None = None
    width: Annotated[Number, Field(ge=2, le=50)] | None = None
    style: Location | None = None
    y_scale: Scale | None = None
    caption: bool | None = None
    figure_caption: Words | None = None
    table_caption: Words | None = None
    pens: dict[str, Pen] = {}
    target: Annotated[Literal["all", "quick", "timing"], Lower] = "all"

    def problem_sizes(self, row: Row) -> Sequence[int | None]:
        """Return the n of each of a row's problems. It is None unless the matrix is synthetic."""
        return (row.n or self.n) if row.dataset in QUADRATICS else [None]

    def for_row(self, row: Row) -> Self:
        """Return the experiment's settings with the keys of one of its rows over them."""
        overrides = {key: value for key, value in row if key != "dataset" and value is not None}
        overrides |= {key: getattr(row, key) for key in row.model_fields_set & MAY_BE_LIFTED}
        overrides["metrics"] = self.metrics | (row.metrics or {})
        has_another_limit = (row.max_passes, self.max_passes, self.max_seconds) != (None, None, None)
        if has_another_limit and "max_epochs" not in self.model_fields_set:  # The default in epochs then gives way.
            overrides.setdefault("max_epochs", None)
        if row.lam or row.C:  # A row's λ replaces the experiment's C, and the other way round.
            overrides |= {"lam": row.lam, "C": row.C}
        return self.model_copy(update=overrides)
