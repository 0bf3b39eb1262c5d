# The last run's config. The files in this folder have format_version 1.
name: default
seed: 1
targets:
- posterior
- bayes_factor
- pp
- wasserstein
realisations: 20
strains: 13
injections: 50
loud_realisations: 20
calibration_injections: 50
null_realisations: 20
batch_size: 10
pulsar_table: config/pulsars.csv
pulsar_table_sha256: null
pulsar_table_radians: false
pulsar_names: null
psrcat_db: null
pulsar_count: null
source:
  omega: 5.0e-07
  alpha: 1.0
  delta: 1.0
  psi: 0.9
  phi0: 3.3
  h0: 5.0e-15
  iota: 1.0
strain_range:
- 1.0e-15
- 1.0e-12
loud_h0: 1.0e-12
schedule:
  years: 1.0
  cadence_days: 50.0
  error_hz: 1.0e-11
  uneven: false
sigma: null
integrator: exact
kiloparsec_s: null
real_residuals: null
model: earth
method: fast
priors:
  omega:
  - 1.0e-07
  - 2.0e-07
  h0:
  - 1.0e-15
  - 1.0e-09
  sigma:
  - 1.0e-26
  - 1.0e-22
free_slope: false
live_points: 1000
checkpoint_seconds: 600.0
timing:
  folder: null
  exclude: []
  noise: null
  red_noise: wander
  dm_units: auto
  clock_dir: null
  model: pulsar
  priors:
    omega:
    - 6.283e-09
    - 6.283e-07
    h0:
    - 1.0e-18
    - 1.0e-11
    wander:
    - 1.0e-22
    - 1.0e-15
    sky: null
  frequency_bins: 20
  inject: false
