# Each rule states its own threads, memory and time, and asks for more on a retry.
executor: slurm
jobs: 500
local-cores: 2
retries: 2
keep-going: true
latency-wait: 60
# Set your account and partition here, or on the command line:
#   --default-resources slurm_account=NAME slurm_partition=NAME
# default-resources:
#   slurm_account: NAME
#   slurm_partition: NAME
