"""What decides whether a job runs again. `freshness` is the judge, and the rest gathers its evidence."""
