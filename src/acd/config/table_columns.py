"""The columns of an experiment's tables. They may be added to, but never renamed."""

SUMMARY = """dataset method tau repetition status iterations epochs nonzeros seconds gap c sigma lambda f_star
    parameters problem rescaled rows features n tolerance seed stepsize_products skipped_datasets origin algorithm
    description takes_tau regularisation batch_size timed threads threads_asked sigma_w max_epochs f_zero passes
    options best max_seconds stopped_by max_passes estimated_work sweep_edge own_epochs given_C l1 l1_share"""
TRACES = """dataset method tau repetition iteration epochs nonzeros seconds gap parameters lambda regularisation
    threads threads_asked passes options n"""
PROBLEMS = """dataset problem rescaled rows features n lambda f_star f_star_error strong_convexity L max_diagonal
    trace root_sum regularisation f_zero given_C seed content l1 l1_share"""
STEPSIZES = """dataset method tau parameters c sigma stepsize_products seconds lambda regularisation sigma_w
    threads_asked options n"""
OMITTED = "dataset method tau reason lambda regularisation n"

# The columns of traces.csv that name a run start each row of curves.csv.
CURVES = "dataset method tau parameters lambda regularisation threads threads_asked options n x median low high"

# A metric gets a column in summary.csv and traces.csv, which are joined with the others. So all are reserved.
_ELSEWHERE = "experiment repetitions part departures probe noise absolute"  # Other tables and `y_axis` use these.
RESERVED = f"{SUMMARY} {TRACES} {PROBLEMS} {STEPSIZES} {OMITTED} {_ELSEWHERE}".lower().split()
