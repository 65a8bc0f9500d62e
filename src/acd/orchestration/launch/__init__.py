"""What starts jobs, on this machine or in a queue."""
