"""The top level of the configuration. Each kind of entry has a module beside this one."""

from typing import Annotated

from pydantic import Field

from acd.config.dataset_entry import Dataset
from acd.config.experiment_entry import Experiment
from acd.config.fields import Axis, Inputs, Listed, Location, Name, Scale, Section, Unique, Whole
from acd.config.method_entry import MethodName, UserMethod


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
