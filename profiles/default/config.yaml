# Snakemake applies these to every run, so that running again is enough after any interruption.
rerun-incomplete: true
# A killed run would leave Snakemake's lock behind. Ours, in results/<name>, dies with its process.
nolock: true
