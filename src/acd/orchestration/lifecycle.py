"""What the workflow does around Snakemake's planning and execution."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from acd.config.plan import Plan
from acd.config.validation import check_files, check_taus
from acd.errors import InputError
from acd.orchestration import internals
from acd.orchestration.console.causes import cause_lines
from acd.orchestration.console.closing import Closing
from acd.orchestration.console.progress import Progress
from acd.orchestration.launch import fork_server
from acd.orchestration.launch.calls import Jobs
from acd.orchestration.reruns.edits import Keeper
from acd.orchestration.reruns.planning import Planner


@contextmanager
def ending_on_a_bad_configuration() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"Error in the configuration: {error}", file=sys.stderr, flush=True)
        sys.exit(1)


class Lifecycle:
    """The steps of one invocation. `files` has the files of each named target."""

    def __init__(self, workflow: Any, plan: Plan, jobs: Jobs, files: Mapping[str, list[str]]) -> None:
        self._workflow = workflow
        self._plan = plan
        self._files = files
        self._planner = Planner(workflow, jobs)
        self._progress = Progress()
        self._keeper = Keeper(logger.warning)
        self._is_module = internals.is_module(workflow)
        self._is_executing = False
        self._has_planned = False
        internals.join_planning(workflow, self._planner.force_what_is_due, self._planned)
        internals.call_before_each_job(lambda node: self._keeper.keep(filter(None, [jobs.of(node)])))
        internals.call_around(workflow, "execute", self._before_planning, self._ended)

    def start(self) -> None:
        """Set up what the jobs and the console need, once it is sure that jobs will run."""
        if internals.runs_locally(self._workflow):
            fork_server.start()
            if any(job.origin["functions"] for job in self._planner.waiting().values()):
                fork_server.start(fork_server.FOR_USERS)
            internals.lift_default_rate_limit(self._workflow)
        if not internals.wants_listing(self._workflow):
            self._progress.attach(logger, remote=internals.submits_jobs(self._workflow))

    def _before_planning(self) -> None:
        self._is_executing = True
        internals.state_encoding_of_log(logger)

    def _planned(self) -> None:
        """Say why runs are due, check what the jobs that will run need of the user, and save what would be lost."""
        internals.refuse_touch(self._workflow, self._planner.has_due_jobs())
        if not (self._is_executing and internals.leads(self._workflow)):
            return
        self._planner.check_what_will_run()
        starting = self._planner.starting()
        for line in cause_lines(self._planner.causes(starting)):
            logger.info(line)
        needed = {file for job in starting.values() for file in job.origin["files"]}
        given = {file for file in needed if not internals.is_made(self._workflow, file)}
        with ending_on_a_bad_configuration():
            check_files(self._plan.config, lambda file: Path(file).as_posix() in given)
            check_taus(self._plan, self._planner.known_shapes())
        self._has_planned = True
        if not internals.is_dry_run(self._workflow):
            self._keeper.keep(starting.values())  # A submission that fails deletes the outputs of all its jobs.
            self._planner.make_ready(starting)

    def _ended(self, succeeded: bool) -> None:
        self._is_executing = False
        if not self._has_planned:
            return
        if not internals.is_dry_run(self._workflow):
            self._planner.tidy_up()
        closing = Closing(self._workflow, self._plan, self._planner, {} if self._is_module else self._files)
        if succeeded:
            lines = closing.after_success(in_full=not self._is_module)
        else:
            lines = closing.after_failure(self._progress.failures)
        if lines:
            (logger.info if succeeded else logger.error)("\n".join(lines))
