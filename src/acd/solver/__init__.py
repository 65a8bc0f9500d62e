"""Samplings, step sizes and runs of CD and ACD."""
