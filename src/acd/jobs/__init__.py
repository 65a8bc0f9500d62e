"""A module for each rule of the workflow. Its `main` takes the rule's inputs, outputs and settings by their names."""
