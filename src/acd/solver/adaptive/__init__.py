"""ADAPTIVE, our own method: serial ACD in stages, each tuned to what the last one found. See docs/method.md."""
