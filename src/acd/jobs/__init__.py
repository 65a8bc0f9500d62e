"""One module for each rule of the workflow, with a function `main(spec, inputs, outputs)`."""

from typing import Any

Spec = dict[str, Any]
