"""What the workflow says on the console."""
