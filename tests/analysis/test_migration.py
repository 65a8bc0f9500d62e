"""The tables of earlier releases keep opening, whole."""

import pandas as pd
import pytest
from harness import view_of

from acd.analysis.migration import migrated
from acd.analysis.tables import read_table
from acd.config.table_columns import OMITTED, SUMMARY, TRACES
from acd.figures.grid import draw_experiment
from acd.presentation.medians import median_table

# These have the columns of the first release.
FIRST = {
    "summary": """dataset,method,tau,repetition,status,iterations,epochs,nonzeros,seconds,gap,c,sigma,lambda,f_star,\
parameters,problem,rescaled,rows,features,n,tolerance,seed,stepsize_products,skipped_datasets
007,AN,2,0,converged,40,8.0,900,0.1,1e-09,3.5,0.1,0.1,0.4,exact,logistic,False,60,10,10,1e-08,5,12,
""",
    "traces": """dataset,method,tau,repetition,iteration,epochs,nonzeros,seconds,gap,parameters
007,AN,2,0,0,0.0,0,0.0,1.0,exact
007,AN,2,0,40,8.0,900,0.1,1e-09,exact
""",
    "omitted": "dataset,method,tau,reason\n007,AN2,2,S2 would clip a probability\n",
}


@pytest.fixture
def stored(tmp_path):
    for name, text in FIRST.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return [read_table(tmp_path / f"{name}.csv") for name in FIRST]


def test_the_first_releases_tables_keep_every_cell_and_can_be_drawn(stored, tmp_path):
    tables = migrated(*stored)
    for table, before, columns in zip(tables, stored, (SUMMARY, TRACES, OMITTED), strict=True):
        assert set(table) == set(columns.split())
        pd.testing.assert_frame_equal(table[before.columns], before)
    words = draw_experiment(*tables, [tmp_path / "figure.png"], view_of("", [2]))
    assert "AN2: S2 would clip a probability" in words.in_the_picture
    assert median_table(tables[0].to_dict("records"), view_of("", [2])).blocks[0].cells[0][0].text == "40"


def test_todays_tables_stay_as_they_are(stored):
    todays = migrated(*stored)
    for table, again in zip(todays, migrated(*todays), strict=True):
        pd.testing.assert_frame_equal(table, again)


@pytest.mark.parametrize(("ours", "expected"), [({"stopped_by_": "tolerance"}, "tolerance"), ({}, "budget")])
def test_a_metric_with_the_name_of_a_later_column_keeps_its_values(stored, ours, expected):
    summary, traces, omitted = stored
    summary, traces, _ = migrated(summary.assign(stopped_by=0.5, **ours), traces.assign(stopped_by=0.5), omitted)
    assert summary.loc[0, ["stopped_by", "stopped_by_"]].tolist() == [expected, 0.5]
    assert set(traces.stopped_by_) == {0.5}
