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
# A metric gets a column of its own, so it may have none of these names. Refusing more would break released studies, so
# a column that comes after `max_seconds` gives way to a metric instead, and takes an underscore.
RESERVED = f"""{SUMMARY.partition("stopped_by")[0]} {TRACES} {PROBLEMS} {OMITTED} experiment repetitions
    content part probe noise absolute""".lower().split()
