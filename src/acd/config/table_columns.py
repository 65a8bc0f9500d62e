"""The columns of an experiment's tables. They may be added to, but never renamed."""

from collections.abc import Collection

SUMMARY = """dataset method tau repetition status iterations epochs nonzeros seconds gap c sigma lambda f_star
    parameters problem rescaled rows features n tolerance seed stepsize_products skipped_datasets origin algorithm
    description takes_tau regularisation batch_size timed threads threads_asked sigma_w max_epochs f_zero passes
    options best max_seconds stopped_by max_passes estimated_work sweep_edge own_epochs given_C"""
TRACES = """dataset method tau repetition iteration epochs nonzeros seconds gap parameters lambda regularisation
    threads threads_asked passes options n"""
PROBLEMS = """dataset problem rescaled rows features n lambda f_star f_star_error strong_convexity L max_diagonal
    trace root_sum regularisation f_zero given_C seed content"""
STEPSIZES = """dataset method tau parameters c sigma stepsize_products seconds lambda regularisation sigma_w
    threads_asked options n"""
OMITTED = "dataset method tau reason lambda regularisation n"

# A metric gets a column of its own, so it may not have the name of one of ours. But refusing a name that an earlier
# release allowed would break users' studies. So only the columns from before metrics existed are reserved. A later one,
# from `stopped_by` on, gives way to a metric of its name, and takes an underscore.
_EARLY_SUMMARY = SUMMARY.partition("stopped_by")[0]
_ELSEWHERE = "experiment repetitions content part probe noise absolute"  # Other tables and `y_axis` use these.
_EARLY_PROBLEMS = PROBLEMS.partition("given_C")[0]
RESERVED = f"{_EARLY_SUMMARY} {TRACES} {_EARLY_PROBLEMS} {OMITTED} {_ELSEWHERE}".lower().split()


def our_heading(column: str, metrics: Collection[str]) -> str:
    """Return the heading of one of our columns in a summary.csv that has those metrics."""
    return f"{column}_" if column in metrics else column


def metric_column(metric: str) -> str:
    """Return a metric's column in a summary from `read_table`, where ours keep their names and the metric gives way."""
    return our_heading(metric, SUMMARY.split())
