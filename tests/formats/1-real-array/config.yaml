# The last run's config. The files in this folder have format_version 1.
batch_size: 3
injections: 2
live_points: 400
loud_realisations: 2
name: small
priors:
  omega:
  - 1.0e-07
  - 1.0e-06
  h0:
  - 1.0e-15
  - 1.0e-09
  sigma:
  - 1.0e-26
  - 1.0e-22
  chirp_mass:
  - 10000000.0
  - 10000000000.0
pulsar_count: 12
realisations: 3
schedule:
  years: 4.0
  cadence_days: 14.0
  error_hz: 1.0e-11
  error_s: 1.0e-07
  uneven: false
source:
  omega: 5.0e-07
  alpha: 1.0
  delta: 1.0
  psi: 0.9
  phi0: 3.3
  h0: 5.0e-14
  iota: 1.0
  chirp_mass: null
strain_range:
- 1.0e-15
- 1.0e-13
strains: 2
targets:
- significance
- sensitivity
- sky_limits
- candidates
timing:
  folder: toas
  exclude: []
  par: null
  noise: null
  red_noise: wander
  background: none
  background_harmonics: null
  dm_units: auto
  equad: auto
  clock_dir: null
  trust: []
  model: pulsar
  standard: false
  distances: null
  priors:
    omega:
    - 8.0e-08
    - 1.3e-07
    h0:
    - 1.0e-18
    - 1.0e-11
    wander:
    - 1.0e-20
    - 1.0e-20
    sky: null
    red_amplitude:
    - 1.0e-20
    - 1.0e-11
    red_index:
    - 0.0
    - 7.0
    background:
    - 1.0e-18
    - 1.0e-11
    background_index:
    - 4.333333333333333
    - 4.333333333333333
    chirp_mass:
    - 10000000.0
    - 10000000000.0
    distance_mpc: null
    reference_mjd: null
  frequency_bins: 1
  single_frequencies: 0
  inject: false
  null_realisations: 3
  false_alarm_rate: 0.25
  sensitivity_frequencies: 1
  sensitivity_strains: 2
  sensitivity_snr:
  - 4.0
  - 40.0
  sensitivity_injections: 2
  sky_nside: 1
  candidates: galaxies.csv
seed: 1
calibration_injections: 50
null_realisations: 20
background_realisations: 20
binary_injections: 20
pulsar_table: config/pulsars.csv
pulsar_table_sha256: null
pulsar_table_radians: false
pulsar_names: null
psrcat_db: null
loud_h0: 1.0e-12
background_amplitude: 2.4e-15
sigma: null
integrator: exact
kiloparsec_s: null
real_residuals: null
model: earth
method: fast
free_slope: false
checkpoint_seconds: 600.0
