# snakemake --profile profiles/slurm --default-resources slurm_account=ACCOUNT slurm_partition=PARTITION
executor: slurm
jobs: 50
latency-wait: 60
retries: 2 # memory and time double with each attempt
cores: 64 # the most threads that one run may claim
# The rules name their groups. These are the jobs in one submission.
group-components:
  data: 20
  problems: 8
  runs: 25
  grids: 10
  conclusions: 10
