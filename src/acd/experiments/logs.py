"""The lines by which a job's log tells how the job ended. A log with neither is that of a job that was killed."""

FINISHED = "The job has finished."
FAILED = "The job has failed:"
