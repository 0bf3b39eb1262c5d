# Snakemake applies these to every run, so that running again is enough after any interruption.
rerun-incomplete: true
# A killed run would leave its lock behind. Outputs are written whole, so none is needed.
nolock: true
