"""From a configuration to the jobs of the workflow."""
