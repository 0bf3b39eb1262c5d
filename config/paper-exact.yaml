# The same as paper.yaml, with the pulsar-term phases that the authors had. Those need their
# full-precision table (Tom Kimpson, MIT licence) and their rounded kiloparsec.
# Without a network, add: --config pulsar_table=PATH/TO/NANOGrav_pulsars.csv
name: paper-exact
pulsar_table: https://raw.githubusercontent.com/tomkimpson/StateSpacePTA/a58868d0161a0da43d57fdc3f71a5a0de1e47eec/data/NANOGrav_pulsars.csv
pulsar_table_sha256: 1a768a5ffda0363f37fe661926c9ddf1486bb714dab308bb389853df2b27c5d4
pulsar_table_radians: true
kiloparsec_s: 1e11
targets:
  - tracking
  - sky
  - residuals
  - posterior
  - realisations
  - loud
  - coverage
  - wasserstein
  - bayes_factor
  - scaling
  - pp
  - likelihood
  - priors
  - pulsars
  - gain
  - spectrum
  - reproduction
realisations: 1000
strains: 61
injections: 200
loud_realisations: 100
batch_size: 50
