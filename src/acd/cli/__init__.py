"""The `acd` command. Heavy imports wait inside the subcommands, so that --help answers at once."""

import os

import click

import acd
from acd.cli.check_command import check
from acd.cli.reproduce_command import examples, reproduce
from acd.cli.solve_command import solve
from acd.files import state_encoding_of_output


@click.group(commands=[solve, reproduce, check, examples], context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(acd.__version__, prog_name="acd")
def main() -> None:
    """Accelerated coordinate descent with arbitrary sampling."""
    state_encoding_of_output()
    os.environ["MPLBACKEND"] = "agg"  # We only draw to files, and a notebook's own backend may not be installed here.
