"""The columns of an experiment's tables. They may be added to, but never renamed."""

SUMMARY = """dataset method tau repetition status iterations epochs nonzeros seconds gap c sigma lambda f_star
    parameters problem rescaled rows features n tolerance seed stepsize_products skipped_datasets origin algorithm
    description takes_tau regularisation batch_size timed threads threads_asked sigma_w max_epochs f_zero passes
    options best max_seconds stopped_by max_passes estimated_work sweep_edge"""
TRACES = """dataset method tau repetition iteration epochs nonzeros seconds gap parameters lambda regularisation
    threads threads_asked passes options"""
PROBLEMS = """dataset problem rescaled rows features n lambda f_star f_star_error strong_convexity L max_diagonal
    trace root_sum regularisation f_zero"""
STEPSIZES = """dataset method tau parameters c sigma stepsize_products seconds lambda regularisation sigma_w
    threads_asked options"""
OMITTED = "dataset method tau reason lambda regularisation"

# A metric gets a column of its own, so it may not have the name of one of ours. But refusing a name that an earlier
# release allowed would break users' studies. So only the columns from before metrics existed are reserved. A later one,
# from `stopped_by` on, gives way to a metric of its name, and takes an underscore.
_EARLY_SUMMARY = SUMMARY.partition("stopped_by")[0]
_ELSEWHERE = "experiment repetitions content part probe noise absolute"  # Other tables and `y_axis` use these.
RESERVED = f"{_EARLY_SUMMARY} {TRACES} {PROBLEMS} {OMITTED} {_ELSEWHERE}".lower().split()
