"""The top level of the configuration. Each kind of entry has a module beside this one."""

from typing import Annotated, Any, Self

from pydantic import Field, ModelWrapValidatorHandler, TypeAdapter, model_validator

from acd.config.dataset_entry import Dataset
from acd.config.experiment_entry import Experiment
from acd.config.fields import Axis, Inputs, Label, Listed, Location, Name, Scale, Section, Unique, Whole
from acd.config.method_entry import MethodName, UserMethod
from acd.datasets.synthetic import QUADRATICS


class Config(Section):
    seed: Annotated[Whole, Field(ge=0)] = 0
    mirror: Location | None = None
    skip_datasets: Annotated[list[str], Listed, Unique] = []
    untracked: Inputs = []
    x_axis: Axis = "iterations"
    x_scale: Scale = "log"
    methods: dict[MethodName, UserMethod] = {}
    datasets: dict[Name, Dataset] = {}
    experiments: dict[Name, Experiment | None] = {}  # A null drops one that an earlier file defines.
    _synthetic_labels: dict[str, str] = {}

    @model_validator(mode="wrap")
    @classmethod
    def _with_labels_of_synthetic_sets(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Set such labels aside, since a synthetic matrix has no entry among the data sets."""
        entries = given.get("datasets") if isinstance(given, dict) else None
        if not isinstance(entries, dict):
            return validate(given)
        labelled = {
            name: entries[name]
            for name in QUADRATICS
            if isinstance(entries.get(name), dict) and [*entries[name]] == ["label"]
        }
        config = validate(given | {"datasets": {name: entries[name] for name in entries if name not in labelled}})
        config._synthetic_labels = TypeAdapter(dict[str, Label]).validate_python(
            {name: str(keys["label"]) for name, keys in labelled.items()}
        )
        return config

    @property
    def dataset_labels(self) -> dict[str, str]:
        return {name: entry.label for name, entry in self.datasets.items() if entry.label} | self._synthetic_labels
