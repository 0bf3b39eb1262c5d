# Every figure and table of Kimpson et al. 2024, at full size, from the paper's printed table.
name: paper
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
