"""`acd solve`: its options, and how its errors reach the user."""

from pathlib import Path
from typing import Any

import click

from acd.errors import InputError
from acd.problems.kind_table import KINDS

OUTPUT = click.Path(dir_okay=False, path_type=Path)
PROBLEMS = click.Choice([name for name, kind in KINDS.items() if kind.has_examples], case_sensitive=False)
PARAMETERS = click.Choice(["exact", "estimated", "scaled"], case_sensitive=False)


class _MethodOption(click.Option):
    """An option whose help lists the methods. Their table imports NumPy, so it is read only when the help is shown."""

    def get_help_record(self, context: click.Context) -> tuple[str, str] | None:
        from acd.solver.methods import ADAPTIVE, METHODS

        self.help = f"{ADAPTIVE} for a quick answer, or one of {', '.join(METHODS)}."
        return super().get_help_record(context)


def _labels(context: click.Context, option: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(label) for label in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"expected numbers with commas between them, such as 1,2,3; got {text!r}") from None


@click.command(context_settings={"show_default": True})
@click.argument("file")
@click.option("--problem", type=PROBLEMS, default="logistic")
@click.option("--method", default="AN", cls=_MethodOption)
@click.option("--tau", type=float, default=1, help="Mean batch size.")
@click.option("--parameters", type=PARAMETERS, default="exact")
@click.option("--lambda", "lam", type=float, help="Regularisation.  [default: the paper's rule]")
@click.option("--C", "C", type=float, help="Regularisation in scikit-learn's sense, in place of --lambda.")
@click.option("--l1-share", type=float, default=0, help="The weight of ‖x‖₁, as a share of the least that makes x = 0.")
@click.option("--tolerance", type=float, default=1e-8, help="Relative gap to certify; 0 never stops early.")
@click.option("--max-epochs", type=float, help="The budget.  [default: 500, or 20000 for ADAPTIVE]")
@click.option(
    "--max-passes", type=float, help="A budget in passes over the data. With it, --max-epochs has no default."
)
@click.option("--threads", type=int, default=1, help="At most this many share each iteration.")
@click.option("--seed", type=int, default=0)
@click.option("--positive", callback=_labels, metavar="LABELS", help="Labels that count as +1, such as 1,2,3.")
@click.option("--rows", type=int, help="The number of rows that the file must have.")
@click.option("--features", type=int, help="The width, if the file does not mention the last features.")
@click.option("--zero-based/--one-based", default=None, help="Where indices start.  [default: 0 if a 0 occurs]")
@click.option("--solution", type=OUTPUT, help="Save x here, one number a line. For the SVM it is the dual point.")
@click.option("--weights", type=OUTPUT, help="Save the model's weights here, one for each feature.")
@click.option("--trace", type=OUTPUT, help="Save the trace here, as CSV.")
@click.option("--plot", type=OUTPUT, help="Save a plot of the trace here: .png, .pdf or .svg.")
def solve(**options: Any) -> None:
    """Run one method on a LIBSVM file."""
    from acd.cli.single_run import Options, single_run

    try:
        single_run(Options(**options))
    except InputError as error:
        raise click.ClickException(str(error)) from None
    except MemoryError:
        raise click.ClickException(f"{options['file']}: the problem does not fit in memory") from None
