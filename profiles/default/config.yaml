# Snakemake applies this profile by itself. The command line overrides it.
keep-going: true # a failed download must not hold back what needs none
rerun-incomplete: true # after a kill, the same command carries on
rerun-triggers: mtime # the receipts decide, and not what .snakemake/ remembers
scheduler: greedy # the default solves an integer program for every job
