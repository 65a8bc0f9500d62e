"""Living with Snakemake and with queues. No result depends on anything here."""
