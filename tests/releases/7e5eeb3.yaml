signatures:
  BilbyLikelihood:
  - [data, POSITIONAL_OR_KEYWORD, required]
  - [model, KEYWORD_ONLY, '''pulsar''']
  - [priors, KEYWORD_ONLY, None]
  - [red_noise, KEYWORD_ONLY, None]
  - [background, KEYWORD_ONLY, '''none''']
  - [background_harmonics, KEYWORD_ONLY, None]
  - [trust, KEYWORD_ONLY, ()]
  - [distances, KEYWORD_ONLY, None]
  Distance:
  - [kpc, POSITIONAL_OR_KEYWORD, required]
  - [error_kpc, POSITIONAL_OR_KEYWORD, required]
  - [kind, POSITIONAL_OR_KEYWORD, '''gaussian''']
  - [origin, POSITIONAL_OR_KEYWORD, '''given''']
  Priors:
  - [omega, POSITIONAL_OR_KEYWORD, '(1e-09, 5.19e-06)']
  - [h0, POSITIONAL_OR_KEYWORD, '(1e-15, 1e-09)']
  - [sigma, POSITIONAL_OR_KEYWORD, '(1e-26, 1e-22)']
  - [wander, POSITIONAL_OR_KEYWORD, '(1e-22, 1e-15)']
  - [sky, POSITIONAL_OR_KEYWORD, None]
  - [red_amplitude, POSITIONAL_OR_KEYWORD, '(1e-20, 1e-11)']
  - [red_index, POSITIONAL_OR_KEYWORD, '(0.0, 7.0)']
  - [background, POSITIONAL_OR_KEYWORD, '(1e-18, 1e-11)']
  - [background_index, POSITIONAL_OR_KEYWORD, '(4.333333333333333, 4.333333333333333)']
  - [chirp_mass, POSITIONAL_OR_KEYWORD, '(10000000.0, 10000000000.0)']
  - [distance_mpc, POSITIONAL_OR_KEYWORD, None]
  - [reference_mjd, POSITIONAL_OR_KEYWORD, None]
  Pulsar:
  - [name, POSITIONAL_OR_KEYWORD, required]
  - [f0_hz, POSITIONAL_OR_KEYWORD, required]
  - [f1_hz_per_s, POSITIONAL_OR_KEYWORD, required]
  - [ra_deg, POSITIONAL_OR_KEYWORD, required]
  - [dec_deg, POSITIONAL_OR_KEYWORD, required]
  - [distance_kpc, POSITIONAL_OR_KEYWORD, None]
  - [f0_error_hz, POSITIONAL_OR_KEYWORD, None]
  - [f1_error_hz_per_s, POSITIONAL_OR_KEYWORD, None]
  Schedule:
  - [years, POSITIONAL_OR_KEYWORD, '10.0']
  - [cadence_days, POSITIONAL_OR_KEYWORD, '7.0']
  - [error_hz, POSITIONAL_OR_KEYWORD, 1e-11]
  - [error_s, POSITIONAL_OR_KEYWORD, 1e-07]
  - [uneven, POSITIONAL_OR_KEYWORD, 'False']
  SearchResult:
  - [ln_bayes_factor, POSITIONAL_OR_KEYWORD, required]
  - [ln_bayes_factor_error, POSITIONAL_OR_KEYWORD, required]
  - [posterior, POSITIONAL_OR_KEYWORD, required]
  - [pulsars, POSITIONAL_OR_KEYWORD, required]
  - [pulsar_posterior, POSITIONAL_OR_KEYWORD, required]
  - [tracking, POSITIONAL_OR_KEYWORD, required]
  - [spectrum, POSITIONAL_OR_KEYWORD, required]
  - [flags, POSITIONAL_OR_KEYWORD, required]
  - [warnings, POSITIONAL_OR_KEYWORD, required]
  - [diagnostics, POSITIONAL_OR_KEYWORD, required]
  - [settings, POSITIONAL_OR_KEYWORD, required]
  - [background, POSITIONAL_OR_KEYWORD, None]
  - [correlations, POSITIONAL_OR_KEYWORD, None]
  - [galaxy, POSITIONAL_OR_KEYWORD, None]
  - [limits, POSITIONAL_OR_KEYWORD, None]
  - [blind_spots_nhz, POSITIONAL_OR_KEYWORD, <factory>]
  Source:
  - [omega, POSITIONAL_OR_KEYWORD, 5e-07]
  - [alpha, POSITIONAL_OR_KEYWORD, '1.0']
  - [delta, POSITIONAL_OR_KEYWORD, '1.0']
  - [psi, POSITIONAL_OR_KEYWORD, '0.9']
  - [phi0, POSITIONAL_OR_KEYWORD, '3.3']
  - [h0, POSITIONAL_OR_KEYWORD, 5e-15]
  - [iota, POSITIONAL_OR_KEYWORD, '1.0']
  - [chirp_mass, POSITIONAL_OR_KEYWORD, None]
  from_enterprise:
  - [pulsars, POSITIONAL_OR_KEYWORD, required]
  - [noise, KEYWORD_ONLY, None]
  - [red_noise, KEYWORD_ONLY, '''wander''']
  - [dm_units, KEYWORD_ONLY, '''auto''']
  - [equad, KEYWORD_ONLY, '''auto''']
  inject:
  - [data, POSITIONAL_OR_KEYWORD, required]
  - [source, POSITIONAL_OR_KEYWORD, required]
  - [seed, KEYWORD_ONLY, '1']
  - [distances, KEYWORD_ONLY, None]
  read_distances:
  - [path, POSITIONAL_OR_KEYWORD, required]
  read_frequencies:
  - [path, POSITIONAL_OR_KEYWORD, required]
  - [pulsars, POSITIONAL_OR_KEYWORD, None]
  read_pulsars:
  - [path, POSITIONAL_OR_KEYWORD, None]
  - [radians, KEYWORD_ONLY, 'False']
  read_result:
  - [folder, POSITIONAL_OR_KEYWORD, required]
  read_toas:
  - [folder, POSITIONAL_OR_KEYWORD, required]
  - [noise, KEYWORD_ONLY, None]
  - [red_noise, KEYWORD_ONLY, '''wander''']
  - [dm_units, KEYWORD_ONLY, '''auto''']
  - [exclude, KEYWORD_ONLY, ()]
  - [clock_dir, KEYWORD_ONLY, None]
  - [equad, KEYWORD_ONLY, '''auto''']
  - [par, KEYWORD_ONLY, None]
  - [cores, KEYWORD_ONLY, None]
  - [progress, KEYWORD_ONLY, None]
  search:
  - [data, POSITIONAL_OR_KEYWORD, required]
  - [model, KEYWORD_ONLY, '''pulsar''']
  - [priors, KEYWORD_ONLY, None]
  - [seed, KEYWORD_ONLY, '1']
  - [live_points, KEYWORD_ONLY, '1000']
  - [frequency_bins, KEYWORD_ONLY, None]
  - [cores, KEYWORD_ONLY, None]
  - [progress, KEYWORD_ONLY, silent]
  - [red_noise, KEYWORD_ONLY, None]
  - [background, KEYWORD_ONLY, '''none''']
  - [background_harmonics, KEYWORD_ONLY, None]
  - [trust, KEYWORD_ONLY, ()]
  - [distances, KEYWORD_ONLY, None]
  - [standard, KEYWORD_ONLY, 'False']
  - [single_frequencies, KEYWORD_ONLY, None]
  simulate:
  - [pulsars, POSITIONAL_OR_KEYWORD, required]
  - [source, POSITIONAL_OR_KEYWORD, None]
  - [seed, KEYWORD_ONLY, '1']
  - [schedule, KEYWORD_ONLY, None]
  - [sigma, KEYWORD_ONLY, None]
  - [toas, KEYWORD_ONLY, 'False']
  - [background, KEYWORD_ONLY, '0.0']
  - [background_index, KEYWORD_ONLY, '4.333333333333333']
  - [red_amplitude, KEYWORD_ONLY, '0.0']
  - [red_index, KEYWORD_ONLY, '3.0']
  write_frequencies:
  - [data, POSITIONAL_OR_KEYWORD, required]
  - [path, POSITIONAL_OR_KEYWORD, required]
  write_result:
  - [result, POSITIONAL_OR_KEYWORD, required]
  - [folder, POSITIONAL_OR_KEYWORD, required]
  - [force, KEYWORD_ONLY, 'False']
attributes:
  BilbyLikelihood: [log_likelihood, noise_log_likelihood]
  Distance: [at, error_kpc, kind, kpc, origin]
  Priors: [as_lists, background, background_index, chirp_mass, distance_mpc, for_toas, h0, omega, red_amplitude,
    red_index, reference_mjd, sigma, sky, wander]
  Pulsar: [dec_deg, direction, distance, distance_kpc, f0_error_hz, f0_hz, f1_error_hz_per_s, f1_hz_per_s,
    name, ra_deg, spin_frequency]
  Schedule: [cadence_days, draw, epochs, error_hz, error_s, uneven, years]
  SearchResult: [background, blind_spots_nhz, correlations, diagnostics, flags, galaxy, intervals, limits,
    ln_bayes_factor, ln_bayes_factor_error, posterior, pulsar_posterior, pulsars, settings, sky_areas_deg2,
    spectrum, tracking, verdict, warnings]
  Source: [alpha, as_array, as_dict, chirp_mass, delta, h0, iota, omega, phi0, psi]
flags:
  search --help: {default: ==SUPPRESS==, required: false, choices: null}
  search data: {default: null, required: true, choices: null}
  search --out: {default: null, required: true, choices: null}
  search --force: {default: false, required: false, choices: null}
  search --standard: {default: false, required: false, choices: null}
  search --model:
    default: pulsar
    required: false
    choices: [earth, pulsar, binary]
  search --prior:
    default: []
    required: false
    choices: null
  search --fix-frequency: {default: null, required: false, choices: null}
  search --fix-sky: {default: null, required: false, choices: null}
  search --frequency-bins: {default: null, required: false, choices: null}
  search --single-frequencies: {default: null, required: false, choices: null}
  search --inject:
    default: []
    required: false
    choices: null
  search --seed: {default: 1, required: false, choices: null}
  search --live-points: {default: 1000, required: false, choices: null}
  search --distances: {default: null, required: false, choices: null}
  search --fix-distance: {default: null, required: false, choices: null}
  search --reference-mjd: {default: null, required: false, choices: null}
  search --pulsars: {default: null, required: false, choices: null}
  search --exclude:
    default: []
    required: false
    choices: null
  search --cores: {default: null, required: false, choices: null}
  search --par: {default: null, required: false, choices: null}
  search --noise: {default: null, required: false, choices: null}
  search --clock-dir: {default: null, required: false, choices: null}
  search --red-noise:
    default: null
    required: false
    choices: [wander, power-law, fit]
  search --dm-units:
    default: null
    required: false
    choices: [auto, enterprise, temponest]
  search --equad:
    default: null
    required: false
    choices: [auto, tempo2, temponest]
  search --background:
    default: null
    required: false
    choices: [none, common, hd]
  search --background-harmonics: {default: null, required: false, choices: null}
  search --trust: {default: null, required: false, choices: null}
  inspect --help: {default: ==SUPPRESS==, required: false, choices: null}
  inspect data: {default: null, required: true, choices: null}
  inspect --json: {default: false, required: false, choices: null}
  inspect --plot: {default: null, required: false, choices: null}
  inspect --force: {default: false, required: false, choices: null}
  inspect --exclude:
    default: []
    required: false
    choices: null
  inspect --cores: {default: null, required: false, choices: null}
  inspect --par: {default: null, required: false, choices: null}
  inspect --noise: {default: null, required: false, choices: null}
  inspect --clock-dir: {default: null, required: false, choices: null}
  inspect --red-noise:
    default: null
    required: false
    choices: [wander, power-law, fit]
  inspect --dm-units:
    default: null
    required: false
    choices: [auto, enterprise, temponest]
  inspect --equad:
    default: null
    required: false
    choices: [auto, tempo2, temponest]
  simulate --help: {default: ==SUPPRESS==, required: false, choices: null}
  simulate --out: {default: null, required: true, choices: null}
  simulate --force: {default: false, required: false, choices: null}
  simulate --toas: {default: false, required: false, choices: null}
  simulate --pulsars: {default: null, required: false, choices: null}
  simulate --source:
    default: []
    required: false
    choices: null
  simulate --sigma: {default: null, required: false, choices: null}
  simulate --years: {default: 10.0, required: false, choices: null}
  simulate --cadence-days: {default: 7.0, required: false, choices: null}
  simulate --error: {default: null, required: false, choices: null}
  simulate --uneven: {default: false, required: false, choices: null}
  simulate --seed: {default: 1, required: false, choices: null}
  simulate --background: {default: null, required: false, choices: null}
  simulate --background-index: {default: null, required: false, choices: null}
  simulate --red-amplitude: {default: null, required: false, choices: null}
  simulate --red-index: {default: null, required: false, choices: null}
  pulsars --help: {default: ==SUPPRESS==, required: false, choices: null}
  pulsars names: {default: null, required: true, choices: null}
  pulsars --out: {default: null, required: true, choices: null}
  pulsars --force: {default: false, required: false, choices: null}
  pulsars --psrcat-db: {default: null, required: false, choices: null}
  init --help: {default: ==SUPPRESS==, required: false, choices: null}
  init preset: {default: null, required: false, choices: null}
  init --force: {default: false, required: false, choices: null}
  run --help: {default: ==SUPPRESS==, required: false, choices: null}
  benchmark --help: {default: ==SUPPRESS==, required: false, choices: null}
  benchmark --json: {default: false, required: false, choices: null}
config_keys:
  name: {default: default, choices: null}
  seed: {default: 1, choices: null}
  targets:
    default: [posterior, bayes_factor, pp, wasserstein]
    choices: [posterior, bayes_factor, pp, wasserstein, tracking, sky, residuals, realisations, loud,
      coverage, scaling, likelihood, priors, pulsars, gain, spectrum, reproduction, calibration_pp, calibration_bias,
      calibration_detection, calibration_background, calibration_binary, performance, follow_up, timing,
      significance, sensitivity, sky_limits, candidates]
  realisations: {default: 20, choices: null}
  strains: {default: 13, choices: null}
  injections: {default: 50, choices: null}
  loud_realisations: {default: 20, choices: null}
  calibration_injections: {default: 50, choices: null}
  null_realisations: {default: 20, choices: null}
  background_realisations: {default: 20, choices: null}
  binary_injections: {default: 20, choices: null}
  batch_size: {default: 10, choices: null}
  pulsar_table: {default: config/pulsars.csv, choices: null}
  pulsar_table_sha256: {default: null, choices: null}
  pulsar_table_radians: {default: false, choices: null}
  pulsar_names: {default: null, choices: null}
  psrcat_db: {default: null, choices: null}
  pulsar_count: {default: null, choices: null}
  source.omega: {default: 5.0e-07, choices: null}
  source.alpha: {default: 1.0, choices: null}
  source.delta: {default: 1.0, choices: null}
  source.psi: {default: 0.9, choices: null}
  source.phi0: {default: 3.3, choices: null}
  source.h0: {default: 5.0e-15, choices: null}
  source.iota: {default: 1.0, choices: null}
  source.chirp_mass: {default: null, choices: null}
  strain_range:
    default: [1.0e-15, 1.0e-12]
    choices: null
  loud_h0: {default: 1.0e-12, choices: null}
  background_amplitude: {default: 2.4e-15, choices: null}
  schedule.years: {default: 10, choices: null}
  schedule.cadence_days: {default: 7, choices: null}
  schedule.error_hz: {default: 1.0e-11, choices: null}
  schedule.error_s: {default: 1.0e-07, choices: null}
  schedule.uneven: {default: false, choices: null}
  sigma: {default: null, choices: null}
  integrator:
    default: exact
    choices: [exact, sdeint]
  kiloparsec_s: {default: null, choices: null}
  real_residuals: {default: null, choices: null}
  model:
    default: earth
    choices: [earth, pulsar, binary]
  method:
    default: fast
    choices: [fast, joint]
  priors.omega:
    default: [1.0e-09, 5.19e-06]
    choices: null
  priors.h0:
    default: [1.0e-15, 1.0e-09]
    choices: null
  priors.sigma:
    default: [1.0e-26, 1.0e-22]
    choices: null
  priors.chirp_mass:
    default: [10000000.0, 10000000000.0]
    choices: null
  free_slope: {default: false, choices: null}
  live_points: {default: 1000, choices: null}
  checkpoint_seconds: {default: 600, choices: null}
  timing.folder: {default: null, choices: null}
  timing.exclude:
    default: []
    choices: null
  timing.par: {default: null, choices: null}
  timing.noise: {default: null, choices: null}
  timing.red_noise:
    default: wander
    choices: [wander, power-law, fit]
  timing.background:
    default: none
    choices: [none, common, hd]
  timing.background_harmonics: {default: null, choices: null}
  timing.dm_units:
    default: auto
    choices: [auto, enterprise, temponest]
  timing.equad:
    default: auto
    choices: [auto, tempo2, temponest]
  timing.clock_dir: {default: null, choices: null}
  timing.trust:
    default: []
    choices: null
  timing.model:
    default: pulsar
    choices: [earth, pulsar, binary]
  timing.standard: {default: false, choices: null}
  timing.distances: {default: null, choices: null}
  timing.priors.omega:
    default: [6.283e-09, 6.283e-07]
    choices: null
  timing.priors.h0:
    default: [1.0e-18, 1.0e-11]
    choices: null
  timing.priors.wander:
    default: [1.0e-22, 1.0e-15]
    choices: null
  timing.priors.sky: {default: null, choices: null}
  timing.priors.red_amplitude:
    default: [1.0e-20, 1.0e-11]
    choices: null
  timing.priors.red_index:
    default: [0, 7]
    choices: null
  timing.priors.background:
    default: [1.0e-18, 1.0e-11]
    choices: null
  timing.priors.background_index:
    default: [4.333333333333333, 4.333333333333333]
    choices: null
  timing.priors.chirp_mass:
    default: [10000000.0, 10000000000.0]
    choices: null
  timing.priors.distance_mpc: {default: null, choices: null}
  timing.priors.reference_mjd: {default: null, choices: null}
  timing.frequency_bins: {default: 20, choices: null}
  timing.single_frequencies: {default: null, choices: null}
  timing.inject: {default: false, choices: null}
  timing.null_realisations: {default: 100, choices: null}
  timing.false_alarm_rate: {default: 0.05, choices: null}
  timing.sensitivity_frequencies: {default: 8, choices: null}
  timing.sensitivity_strains: {default: 5, choices: null}
  timing.sensitivity_snr:
    default: [4, 40]
    choices: null
  timing.sensitivity_injections: {default: 10, choices: null}
  timing.sky_nside:
    default: 4
    choices: [1, 2, 4, 8, 16]
  timing.candidates: {default: null, choices: null}
workflow_tables:
  analyses/calibration-earth.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts, omega_lower, omega_median,
    omega_upper, omega_error, omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank,
    delta_lower, delta_median, delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper,
    psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median,
    h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper, iota_error, iota_rank]
  analyses/calibration-pulsar.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts, omega_lower, omega_median,
    omega_upper, omega_error, omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank,
    delta_lower, delta_median, delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper,
    psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median,
    h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper, iota_error, iota_rank]
  analyses/injections-earth.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts, omega_lower, omega_median,
    omega_upper, omega_error, omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank,
    delta_lower, delta_median, delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper,
    psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median,
    h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper, iota_error, iota_rank]
  analyses/loud-earth.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts, omega_lower, omega_median,
    omega_upper, omega_error, omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank,
    delta_lower, delta_median, delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper,
    psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median,
    h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper, iota_error, iota_rank]
  analyses/nulls-earth.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts, omega_lower, omega_median,
    omega_upper, omega_error, omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank,
    delta_lower, delta_median, delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper,
    psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median,
    h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper, iota_error, iota_rank]
  analyses/nulls-pulsar.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts, omega_lower, omega_median,
    omega_upper, omega_error, omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank,
    delta_lower, delta_median, delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper,
    psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median,
    h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper, iota_error, iota_rank]
  analyses/realisations-earth.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts, omega_lower, omega_median,
    omega_upper, omega_error, omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank,
    delta_lower, delta_median, delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper,
    psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median,
    h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper, iota_error, iota_rank]
  analyses/scaling-earth.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts, omega_lower, omega_median,
    omega_upper, omega_error, omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank,
    delta_lower, delta_median, delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper,
    psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median,
    h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper, iota_error, iota_rank]
  analyses/strains-earth.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts, omega_lower, omega_median,
    omega_upper, omega_error, omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank,
    delta_lower, delta_median, delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper,
    psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median,
    h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper, iota_error, iota_rank]
  bayes_factor.csv: [h0, ln_bayes_factor, ln_bayes_factor_error, flagged, threshold_h0]
  calibration_bias.csv: [model, parameter, h0, injections, median_error, median_absolute_error, claimed_error,
    coverage_90]
  calibration_detection.csv: [model, h0, detected, of, share, lower, upper]
  calibration_pp.csv: [model, parameter, level, fraction, lower_1_sigma, upper_1_sigma, lower_2_sigma,
    upper_2_sigma, lower_3_sigma, upper_3_sigma, drawn, p_value, coverage_90, combined_p, injections]
  coverage.csv: [experiment, parameter, held, of, share, median_error]
  flagged.csv: [experiment, index, seed, ln_bayes_factor, flags]
  gain.csv: [sigma, step, gain, closed_form]
  likelihood.csv: [model, x_parameter, y_parameter, x, y, ln_likelihood, x_true, y_true]
  loud.csv: [omega, alpha, delta, psi, phi0, h0, iota, realisation]
  loud_source.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
    ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
    nested_effective_samples, uncovered_share, table_error, nested_calls, attempts]
  posterior.csv: [omega, alpha, delta, psi, phi0, h0, iota]
  pp.csv: [parameter, level, fraction, lower_1_sigma, upper_1_sigma, lower_2_sigma, upper_2_sigma, lower_3_sigma,
    upper_3_sigma, drawn, p_value, coverage_90, combined_p, injections]
  priors.csv: [parameter, injected, unit, prior, lower, upper]
  pulsars.csv: [name, f0_hz, f1_hz_per_s, ra_deg, dec_deg, distance_kpc, shannon_cordes_sigma, injected_sigma]
  realisations.csv: [omega, alpha, delta, psi, phi0, h0, iota, realisation]
  reproduction.csv: [quantity, paper, ours]
  residuals.csv: [kind, mjd, phase_turns, error_turns]
  scaling.csv: [h0, error_hz, ln_bayes_factor, fit, h0_power, error_power]
  sky.csv: [pulsar, longitude_deg, latitude_deg, distance_kpc]
  source.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor, ln_bayes_factor_error,
    flags, importance_ln_bayes_factor, importance_error, importance_effective_samples, nested_effective_samples,
    uncovered_share, table_error, nested_calls, attempts]
  spectrum.csv: [frequency_hz, simulated, simulated_error, closed_form, closed_form_sampled]
  tracking.csv: [pulsar, omega_factor, years, state_hz, state_estimate_hz, measurement_hz, measurement_estimate_hz,
    innovation_hz, innovation_error_hz]
  versions.csv: [package, version]
  wasserstein.csv: [parameter, injected, w1_median, percent_of_injected, percent_of_prior, pairs]
  wasserstein_correlations.csv: [parameter, omega, alpha, delta, psi, phi0, h0, iota]
  wasserstein_pairs.csv: [first, second, omega, alpha, delta, psi, phi0, h0, iota]
outputs:
  paper:
    config.yaml: []
    figures/bayes_factor.pdf: []
    figures/bayes_factor.png: []
    figures/calibration_bias.pdf: []
    figures/calibration_bias.png: []
    figures/calibration_detection.pdf: []
    figures/calibration_detection.png: []
    figures/calibration_pp.pdf: []
    figures/calibration_pp.png: []
    figures/gain.pdf: []
    figures/gain.png: []
    figures/likelihood.pdf: []
    figures/likelihood.png: []
    figures/loud.pdf: []
    figures/loud.png: []
    figures/posterior.pdf: []
    figures/posterior.png: []
    figures/pp.pdf: []
    figures/pp.png: []
    figures/realisations.pdf: []
    figures/realisations.png: []
    figures/residuals.pdf: []
    figures/residuals.png: []
    figures/scaling.pdf: []
    figures/scaling.png: []
    figures/sky.pdf: []
    figures/sky.png: []
    figures/spectrum.pdf: []
    figures/spectrum.png: []
    figures/tracking.pdf: []
    figures/tracking.png: []
    figures/wasserstein.pdf: []
    figures/wasserstein.png: []
    follow_up/realisations/0/bilby_result.json: []
    follow_up/realisations/0/corner.png: []
    follow_up/realisations/0/posterior.csv: [omega, alpha, delta, psi, phi0, h0, iota]
    follow_up/realisations/0/pulsar_posterior.csv: [pulsar, sigma, chi]
    follow_up/realisations/0/pulsars.csv: [pulsar, ra_deg, dec_deg, points, ln_likelihood_ratio, sigma_lower,
      sigma_median, sigma_upper, sigma_edge, chi_lower, chi_median, chi_upper, innovation_rms, whiteness_p,
      variance_p]
    follow_up/realisations/0/pulsars.png: []
    follow_up/realisations/0/report.html: []
    follow_up/realisations/0/sky.fits: [PROB, PIXTYPE, COORDSYS, NSIDE, INDXSCHM, OBJECT, FIRSTPIX, LASTPIX,
      FORMAT, ORDERING]
    follow_up/realisations/0/sky.png: []
    follow_up/realisations/0/summary.json: [format_version, ln_bayes_factor, ln_bayes_factor_error, flags,
      warnings, intervals, intervals.omega, intervals.omega.lower, intervals.omega.median, intervals.omega.upper,
      intervals.alpha, intervals.alpha.lower, intervals.alpha.median, intervals.alpha.upper, intervals.delta,
      intervals.delta.lower, intervals.delta.median, intervals.delta.upper, intervals.psi, intervals.psi.lower,
      intervals.psi.median, intervals.psi.upper, intervals.phi0, intervals.phi0.lower, intervals.phi0.median,
      intervals.phi0.upper, intervals.h0, intervals.h0.lower, intervals.h0.median, intervals.h0.upper,
      intervals.iota, intervals.iota.lower, intervals.iota.median, intervals.iota.upper, sky_areas_deg2,
      sky_areas_deg2.50, sky_areas_deg2.90, blind_spots_nhz, background, galaxy, diagnostics, diagnostics.importance_ln_bayes_factor,
      diagnostics.importance_error, diagnostics.importance_effective_samples, diagnostics.nested_effective_samples,
      diagnostics.uncovered_share, diagnostics.table_error, diagnostics.nested_calls, diagnostics.attempts,
      settings, settings.data, settings.model, settings.priors, settings.priors.omega, settings.priors.h0,
      settings.priors.sigma, settings.priors.wander, settings.priors.sky, settings.priors.red_amplitude,
      settings.priors.red_index, settings.priors.background, settings.priors.background_index, settings.priors.chirp_mass,
      settings.priors.distance_mpc, settings.priors.reference_mjd, settings.seed, settings.live_points,
      settings.frequency_bins, settings.single_frequencies, settings.reference_mjd, settings.red_noise,
      settings.background, settings.background_harmonics, settings.trust, settings.reading, versions,
      versions.kalman-pta, versions.numpy, versions.scipy, versions.numba, versions.bilby, versions.dynesty]
    follow_up/realisations/0/tracking.csv: [pulsar, mjd, residual, error, wave, wandering, wandering_error,
      innovation]
    follow_up/realisations/0/tracking.png: []
    pulsars.csv: [name, f0_hz, f1_hz_per_s, ra_deg, dec_deg, distance_kpc, f0_error_hz, f1_error_hz_per_s]
    tables/priors.tex: []
    tables/pulsars.tex: []
  timing:
    config.yaml: []
    search/bilby_result.json: []
    search/corner.png: []
    search/limits.csv: [f_nhz, h0_upper_limit, limited_by_prior, flagged, distance_lower_limit_mpc, h0_upper_limit_error,
      blind_spot]
    search/posterior.csv: [omega, alpha, delta, psi, phi0, h0, iota]
    search/pulsar_posterior.csv: [pulsar, sigma, chi]
    search/pulsars.csv: [pulsar, ra_deg, dec_deg, points, ln_likelihood_ratio, sigma_lower, sigma_median,
      sigma_upper, sigma_edge, chi_lower, chi_median, chi_upper, innovation_rms, whiteness_p, variance_p]
    search/pulsars.png: []
    search/report.html: []
    search/sky.fits: [PROB, PIXTYPE, COORDSYS, NSIDE, INDXSCHM, OBJECT, FIRSTPIX, LASTPIX, FORMAT, ORDERING]
    search/sky.png: []
    search/spectrum.csv: [f_nhz, f_low_nhz, f_high_nhz, ln_bayes_factor, ln_bayes_factor_error, h0_upper_limit,
      limited_by_prior, flagged, distance_lower_limit_mpc, h0_upper_limit_error, blind_spot]
    search/spectrum.png: []
    search/summary.json: [format_version, ln_bayes_factor, ln_bayes_factor_error, flags, warnings, intervals,
      intervals.omega, intervals.omega.lower, intervals.omega.median, intervals.omega.upper, intervals.alpha,
      intervals.alpha.lower, intervals.alpha.median, intervals.alpha.upper, intervals.delta, intervals.delta.lower,
      intervals.delta.median, intervals.delta.upper, intervals.psi, intervals.psi.lower, intervals.psi.median,
      intervals.psi.upper, intervals.phi0, intervals.phi0.lower, intervals.phi0.median, intervals.phi0.upper,
      intervals.h0, intervals.h0.lower, intervals.h0.median, intervals.h0.upper, intervals.iota, intervals.iota.lower,
      intervals.iota.median, intervals.iota.upper, sky_areas_deg2, sky_areas_deg2.50, sky_areas_deg2.90,
      blind_spots_nhz, background, galaxy, diagnostics, diagnostics.importance_ln_bayes_factor, diagnostics.importance_error,
      diagnostics.importance_effective_samples, diagnostics.nested_effective_samples, diagnostics.uncovered_share,
      diagnostics.table_error, diagnostics.nested_calls, diagnostics.attempts, settings, settings.data,
      settings.model, settings.priors, settings.priors.omega, settings.priors.h0, settings.priors.sigma,
      settings.priors.wander, settings.priors.sky, settings.priors.red_amplitude, settings.priors.red_index,
      settings.priors.background, settings.priors.background_index, settings.priors.chirp_mass, settings.priors.distance_mpc,
      settings.priors.reference_mjd, settings.seed, settings.live_points, settings.frequency_bins, settings.single_frequencies,
      settings.reference_mjd, settings.red_noise, settings.background, settings.background_harmonics,
      settings.trust, settings.reading, versions, versions.kalman-pta, versions.numpy, versions.scipy,
      versions.numba, versions.bilby, versions.dynesty]
    search/tracking.csv: [pulsar, mjd, residual, error, wave, wandering, wandering_error, innovation]
    search/tracking.png: []
    tables/versions.csv: [package, version]
  background:
    config.yaml: []
    figures/calibration_background.pdf: []
    figures/calibration_background.png: []
    pulsars.csv: [name, f0_hz, f1_hz_per_s, ra_deg, dec_deg, distance_kpc, f0_error_hz, f1_error_hz_per_s]
    search/bilby_result.json: []
    search/correlations.csv: [pulsar, other_pulsar, angle_deg, correlation, correlation_error, hellings_downs]
    search/correlations.png: []
    search/posterior.csv: [omega, alpha, delta, psi, phi0, h0, iota, background]
    search/pulsar_posterior.csv: [pulsar, sigma, chi, red_amplitude, red_index]
    search/pulsars.csv: [pulsar, ra_deg, dec_deg, points, ln_likelihood_ratio, sigma_lower, sigma_median,
      sigma_upper, sigma_edge, chi_lower, chi_median, chi_upper, innovation_rms, whiteness_p, variance_p,
      red_amplitude_lower, red_amplitude_median, red_amplitude_upper, red_amplitude_edge, red_index_lower,
      red_index_median, red_index_upper]
    search/sky.fits: [PROB, PIXTYPE, COORDSYS, NSIDE, INDXSCHM, OBJECT, FIRSTPIX, LASTPIX, FORMAT, ORDERING]
    search/summary.json: [format_version, ln_bayes_factor, ln_bayes_factor_error, flags, warnings, intervals,
      intervals.omega, intervals.omega.lower, intervals.omega.median, intervals.omega.upper, intervals.alpha,
      intervals.alpha.lower, intervals.alpha.median, intervals.alpha.upper, intervals.delta, intervals.delta.lower,
      intervals.delta.median, intervals.delta.upper, intervals.psi, intervals.psi.lower, intervals.psi.median,
      intervals.psi.upper, intervals.phi0, intervals.phi0.lower, intervals.phi0.median, intervals.phi0.upper,
      intervals.h0, intervals.h0.lower, intervals.h0.median, intervals.h0.upper, intervals.iota, intervals.iota.lower,
      intervals.iota.median, intervals.iota.upper, sky_areas_deg2, sky_areas_deg2.50, sky_areas_deg2.90,
      blind_spots_nhz, background, background.preferred, background.amplitude, background.amplitude.lower,
      background.amplitude.median, background.amplitude.upper, background.index, background.index.lower,
      background.index.median, background.index.upper, background.without_source, background.without_source.amplitude,
      background.without_source.amplitude.lower, background.without_source.amplitude.median, background.without_source.amplitude.upper,
      background.without_source.index, background.without_source.index.lower, background.without_source.index.median,
      background.without_source.index.upper, background.ln_bayes_factor_common, background.ln_bayes_factor_common_error,
      background.ln_bayes_factor_hd, background.ln_bayes_factor_hd_error, galaxy, diagnostics, diagnostics.importance_ln_bayes_factor,
      diagnostics.importance_error, diagnostics.importance_effective_samples, diagnostics.nested_effective_samples,
      diagnostics.uncovered_share, diagnostics.table_error, diagnostics.nested_calls, diagnostics.attempts,
      diagnostics.common_ln_bayes_factor, diagnostics.hd_reweighting, diagnostics.hd_reweighting.ln_factor,
      diagnostics.hd_reweighting.error, diagnostics.hd_reweighting.effective_samples, diagnostics.hd_reweighting.steps,
      diagnostics.hd_reweighting_without_source, diagnostics.hd_reweighting_without_source.ln_factor,
      diagnostics.hd_reweighting_without_source.error, diagnostics.hd_reweighting_without_source.effective_samples,
      diagnostics.hd_reweighting_without_source.steps, diagnostics.reweighting, diagnostics.reweighting.ln_factor,
      diagnostics.reweighting.error, diagnostics.reweighting.effective_samples, diagnostics.reweighting.steps,
      settings, settings.data, settings.model, settings.priors, settings.priors.omega, settings.priors.h0,
      settings.priors.sigma, settings.priors.wander, settings.priors.sky, settings.priors.red_amplitude,
      settings.priors.red_index, settings.priors.background, settings.priors.background_index, settings.priors.chirp_mass,
      settings.priors.distance_mpc, settings.priors.reference_mjd, settings.seed, settings.live_points,
      settings.frequency_bins, settings.single_frequencies, settings.reference_mjd, settings.red_noise,
      settings.background, settings.background_harmonics, settings.trust, settings.reading, versions,
      versions.kalman-pta, versions.numpy, versions.scipy, versions.numba, versions.bilby, versions.dynesty]
    search/tracking.csv: [pulsar, mjd, residual, error, wave, wandering, wandering_error, innovation,
      background]
    tables/analyses/background.csv: [index, seed, ln_bayes_factor, ln_bayes_factor_error, flags, preferred,
      background, background_lower, background_median, background_upper, background_rank, ln_bayes_factor_common,
      ln_bayes_factor_common_error, ln_bayes_factor_hd, ln_bayes_factor_hd_error]
    tables/calibration_background.csv: [arrays, false_alarms, largest_ln_bayes_factor, held, coverage_p,
      rank_p, flagged]
    tables/flagged.csv: [experiment, index, seed, ln_bayes_factor, flags]
    tables/versions.csv: [package, version]
  binary:
    config.yaml: []
    figures/calibration_binary.pdf: []
    figures/calibration_binary.png: []
    figures/posterior.pdf: []
    figures/posterior.png: []
    pulsars.csv: [name, f0_hz, f1_hz_per_s, ra_deg, dec_deg, distance_kpc, f0_error_hz, f1_error_hz_per_s]
    search/bilby_result.json: []
    search/correlations.csv: [pulsar, other_pulsar, angle_deg, correlation, correlation_error, hellings_downs]
    search/posterior.csv: [omega, alpha, delta, psi, phi0, h0, iota, chirp_mass, luminosity_distance_mpc,
      time_to_merger_years, background]
    search/pulsar_posterior.csv: [pulsar, sigma, chi, red_amplitude, red_index, distance_kpc]
    search/pulsars.csv: [pulsar, ra_deg, dec_deg, points, ln_likelihood_ratio, sigma_lower, sigma_median,
      sigma_upper, sigma_edge, chi_lower, chi_median, chi_upper, innovation_rms, whiteness_p, variance_p,
      red_amplitude_lower, red_amplitude_median, red_amplitude_upper, red_amplitude_edge, red_index_lower,
      red_index_median, red_index_upper, distance_kpc_lower, distance_kpc_median, distance_kpc_upper,
      distance_prior_kpc_lower, distance_prior_kpc_median, distance_prior_kpc_upper, distance_prior, distance_origin]
    search/sky.fits: [PROB, PIXTYPE, COORDSYS, NSIDE, INDXSCHM, OBJECT, FIRSTPIX, LASTPIX, FORMAT, ORDERING]
    search/summary.json: [format_version, ln_bayes_factor, ln_bayes_factor_error, flags, warnings, intervals,
      intervals.omega, intervals.omega.lower, intervals.omega.median, intervals.omega.upper, intervals.alpha,
      intervals.alpha.lower, intervals.alpha.median, intervals.alpha.upper, intervals.delta, intervals.delta.lower,
      intervals.delta.median, intervals.delta.upper, intervals.psi, intervals.psi.lower, intervals.psi.median,
      intervals.psi.upper, intervals.phi0, intervals.phi0.lower, intervals.phi0.median, intervals.phi0.upper,
      intervals.h0, intervals.h0.lower, intervals.h0.median, intervals.h0.upper, intervals.iota, intervals.iota.lower,
      intervals.iota.median, intervals.iota.upper, intervals.chirp_mass, intervals.chirp_mass.lower, intervals.chirp_mass.median,
      intervals.chirp_mass.upper, intervals.luminosity_distance_mpc, intervals.luminosity_distance_mpc.lower,
      intervals.luminosity_distance_mpc.median, intervals.luminosity_distance_mpc.upper, intervals.time_to_merger_years,
      intervals.time_to_merger_years.lower, intervals.time_to_merger_years.median, intervals.time_to_merger_years.upper,
      sky_areas_deg2, sky_areas_deg2.50, sky_areas_deg2.90, blind_spots_nhz, background, background.preferred,
      background.amplitude, background.amplitude.lower, background.amplitude.median, background.amplitude.upper,
      background.index, background.index.lower, background.index.median, background.index.upper, background.without_source,
      background.without_source.amplitude, background.without_source.amplitude.lower, background.without_source.amplitude.median,
      background.without_source.amplitude.upper, background.without_source.index, background.without_source.index.lower,
      background.without_source.index.median, background.without_source.index.upper, background.ln_bayes_factor_common,
      background.ln_bayes_factor_common_error, galaxy, diagnostics, diagnostics.importance_ln_bayes_factor,
      diagnostics.importance_error, diagnostics.importance_effective_samples, diagnostics.nested_effective_samples,
      diagnostics.uncovered_share, diagnostics.table_error, diagnostics.nested_calls, diagnostics.attempts,
      diagnostics.reweighting, diagnostics.reweighting.ln_factor, diagnostics.reweighting.error, diagnostics.reweighting.effective_samples,
      diagnostics.reweighting.steps, settings, settings.data, settings.model, settings.priors, settings.priors.omega,
      settings.priors.h0, settings.priors.sigma, settings.priors.wander, settings.priors.sky, settings.priors.red_amplitude,
      settings.priors.red_index, settings.priors.background, settings.priors.background_index, settings.priors.chirp_mass,
      settings.priors.distance_mpc, settings.priors.reference_mjd, settings.seed, settings.live_points,
      settings.frequency_bins, settings.single_frequencies, settings.reference_mjd, settings.red_noise,
      settings.background, settings.background_harmonics, settings.trust, settings.reading, versions,
      versions.kalman-pta, versions.numpy, versions.scipy, versions.numba, versions.bilby, versions.dynesty]
    search/tracking.csv: [pulsar, mjd, residual, error, wave, wandering, wandering_error, innovation,
      background]
    tables/analyses/binaries-binary.csv: [index, seed, ln_bayes_factor, ln_bayes_factor_error, flags,
      omega, alpha, delta, psi, phi0, h0, iota, chirp_mass, omega_lower, omega_median, omega_upper, omega_error,
      omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank, delta_lower, delta_median,
      delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper, psi_error, psi_rank, phi0_lower,
      phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median, h0_upper, h0_error, h0_rank,
      iota_lower, iota_median, iota_upper, iota_error, iota_rank, chirp_mass_lower, chirp_mass_median,
      chirp_mass_upper, chirp_mass_error, chirp_mass_rank, sky_error_deg, background, background_rank,
      distance_kpc, distance_kpc_rank]
    tables/analyses/binaries-earth.csv: [index, seed, ln_bayes_factor, ln_bayes_factor_error, flags, omega,
      alpha, delta, psi, phi0, h0, iota, chirp_mass, omega_lower, omega_median, omega_upper, omega_error,
      omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank, delta_lower, delta_median,
      delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper, psi_error, psi_rank, phi0_lower,
      phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median, h0_upper, h0_error, h0_rank,
      iota_lower, iota_median, iota_upper, iota_error, iota_rank, sky_error_deg, background, background_rank]
    tables/analyses/binaries-pulsar.csv: [index, seed, ln_bayes_factor, ln_bayes_factor_error, flags,
      omega, alpha, delta, psi, phi0, h0, iota, chirp_mass, omega_lower, omega_median, omega_upper, omega_error,
      omega_rank, alpha_lower, alpha_median, alpha_upper, alpha_error, alpha_rank, delta_lower, delta_median,
      delta_upper, delta_error, delta_rank, psi_lower, psi_median, psi_upper, psi_error, psi_rank, phi0_lower,
      phi0_median, phi0_upper, phi0_error, phi0_rank, h0_lower, h0_median, h0_upper, h0_error, h0_rank,
      iota_lower, iota_median, iota_upper, iota_error, iota_rank, sky_error_deg, background, background_rank]
    tables/analyses/realisations-binary.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, chirp_mass,
      error_hz, ln_bayes_factor, ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error,
      importance_effective_samples, nested_effective_samples, uncovered_share, table_error, nested_calls,
      attempts, omega_lower, omega_median, omega_upper, omega_error, omega_rank, alpha_lower, alpha_median,
      alpha_upper, alpha_error, alpha_rank, delta_lower, delta_median, delta_upper, delta_error, delta_rank,
      psi_lower, psi_median, psi_upper, psi_error, psi_rank, phi0_lower, phi0_median, phi0_upper, phi0_error,
      phi0_rank, h0_lower, h0_median, h0_upper, h0_error, h0_rank, iota_lower, iota_median, iota_upper,
      iota_error, iota_rank, chirp_mass_lower, chirp_mass_median, chirp_mass_upper, chirp_mass_error,
      chirp_mass_rank]
    tables/calibration_binary.csv: [model, parameter, level, fraction, lower_1_sigma, upper_1_sigma, lower_2_sigma,
      upper_2_sigma, lower_3_sigma, upper_3_sigma, drawn, p_value, coverage_90, combined_p, injections]
    tables/calibration_binary_by_mass.csv: [model, chirp_mass, chirp_mass_low, chirp_mass_high, injections,
      coverage_90, h0_coverage_90, sky_error_deg, h0_ratio, ln_bayes_factor_lost]
    tables/flagged.csv: [experiment, index, seed, ln_bayes_factor, flags]
    tables/posterior.csv: [omega, alpha, delta, psi, phi0, h0, iota, chirp_mass]
    tables/source.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, chirp_mass, error_hz, ln_bayes_factor,
      ln_bayes_factor_error, flags, importance_ln_bayes_factor, importance_error, importance_effective_samples,
      nested_effective_samples, uncovered_share, table_error, nested_calls, attempts]
    tables/versions.csv: [package, version]
  real_array:
    candidates/2/bilby_result.json: []
    candidates/2/posterior.csv: [omega, alpha, delta, psi, phi0, h0, iota, chirp_mass, luminosity_distance_mpc,
      time_to_merger_years]
    candidates/2/pulsar_posterior.csv: [pulsar, sigma, chi, distance_kpc]
    candidates/2/pulsars.csv: [pulsar, ra_deg, dec_deg, points, ln_likelihood_ratio, sigma_lower, sigma_median,
      sigma_upper, sigma_edge, chi_lower, chi_median, chi_upper, innovation_rms, whiteness_p, variance_p,
      distance_kpc_lower, distance_kpc_median, distance_kpc_upper, distance_prior_kpc_lower, distance_prior_kpc_median,
      distance_prior_kpc_upper, distance_prior, distance_origin]
    candidates/2/summary.json: [format_version, ln_bayes_factor, ln_bayes_factor_error, flags, warnings,
      intervals, intervals.omega, intervals.omega.lower, intervals.omega.median, intervals.omega.upper,
      intervals.alpha, intervals.alpha.lower, intervals.alpha.median, intervals.alpha.upper, intervals.delta,
      intervals.delta.lower, intervals.delta.median, intervals.delta.upper, intervals.psi, intervals.psi.lower,
      intervals.psi.median, intervals.psi.upper, intervals.phi0, intervals.phi0.lower, intervals.phi0.median,
      intervals.phi0.upper, intervals.h0, intervals.h0.lower, intervals.h0.median, intervals.h0.upper,
      intervals.iota, intervals.iota.lower, intervals.iota.median, intervals.iota.upper, intervals.chirp_mass,
      intervals.chirp_mass.lower, intervals.chirp_mass.median, intervals.chirp_mass.upper, intervals.luminosity_distance_mpc,
      intervals.luminosity_distance_mpc.lower, intervals.luminosity_distance_mpc.median, intervals.luminosity_distance_mpc.upper,
      intervals.time_to_merger_years, intervals.time_to_merger_years.lower, intervals.time_to_merger_years.median,
      intervals.time_to_merger_years.upper, sky_areas_deg2, blind_spots_nhz, background, galaxy, galaxy.chirp_mass_upper_limit,
      galaxy.h0_at_limit, galaxy.largest_chirp_mass, galaxy.limited_by_prior, galaxy.flagged, diagnostics,
      diagnostics.importance_ln_bayes_factor, diagnostics.importance_error, diagnostics.importance_effective_samples,
      diagnostics.nested_effective_samples, diagnostics.uncovered_share, diagnostics.table_error, diagnostics.nested_calls,
      diagnostics.attempts, diagnostics.reweighting, diagnostics.reweighting.ln_factor, diagnostics.reweighting.error,
      diagnostics.reweighting.effective_samples, diagnostics.reweighting.steps, settings, settings.data,
      settings.model, settings.priors, settings.priors.omega, settings.priors.h0, settings.priors.sigma,
      settings.priors.wander, settings.priors.sky, settings.priors.red_amplitude, settings.priors.red_index,
      settings.priors.background, settings.priors.background_index, settings.priors.chirp_mass, settings.priors.distance_mpc,
      settings.priors.reference_mjd, settings.seed, settings.live_points, settings.frequency_bins, settings.single_frequencies,
      settings.reference_mjd, settings.red_noise, settings.background, settings.background_harmonics,
      settings.trust, settings.reading, versions, versions.kalman-pta, versions.numpy, versions.scipy,
      versions.numba, versions.bilby, versions.dynesty]
    candidates/2/tracking.csv: [pulsar, mjd, residual, error, wave, wandering, wandering_error, innovation]
    config.yaml: []
    figures/candidates.pdf: []
    figures/candidates.png: []
    figures/sensitivity.pdf: []
    figures/sensitivity.png: []
    figures/significance.pdf: []
    figures/significance.png: []
    figures/sky_limits.pdf: []
    figures/sky_limits.png: []
    noise/bilby_result.json: []
    noise/correlations.csv: [pulsar, other_pulsar, angle_deg, correlation, correlation_error, hellings_downs]
    noise/posterior.csv: [omega, alpha, delta, psi, phi0, h0, iota, background]
    noise/pulsar_posterior.csv: [pulsar, sigma, chi, red_amplitude, red_index]
    noise/pulsars.csv: [pulsar, ra_deg, dec_deg, points, ln_likelihood_ratio, sigma_lower, sigma_median,
      sigma_upper, sigma_edge, chi_lower, chi_median, chi_upper, innovation_rms, whiteness_p, variance_p,
      red_amplitude_lower, red_amplitude_median, red_amplitude_upper, red_amplitude_edge, red_index_lower,
      red_index_median, red_index_upper]
    noise/sky.fits: [PROB, PIXTYPE, COORDSYS, NSIDE, INDXSCHM, OBJECT, FIRSTPIX, LASTPIX, FORMAT, ORDERING]
    noise/summary.json: [format_version, ln_bayes_factor, ln_bayes_factor_error, flags, warnings, intervals,
      intervals.omega, intervals.omega.lower, intervals.omega.median, intervals.omega.upper, intervals.alpha,
      intervals.alpha.lower, intervals.alpha.median, intervals.alpha.upper, intervals.delta, intervals.delta.lower,
      intervals.delta.median, intervals.delta.upper, intervals.psi, intervals.psi.lower, intervals.psi.median,
      intervals.psi.upper, intervals.phi0, intervals.phi0.lower, intervals.phi0.median, intervals.phi0.upper,
      intervals.h0, intervals.h0.lower, intervals.h0.median, intervals.h0.upper, intervals.iota, intervals.iota.lower,
      intervals.iota.median, intervals.iota.upper, sky_areas_deg2, sky_areas_deg2.50, sky_areas_deg2.90,
      blind_spots_nhz, background, background.preferred, background.amplitude, background.amplitude.lower,
      background.amplitude.median, background.amplitude.upper, background.index, background.index.lower,
      background.index.median, background.index.upper, background.without_source, background.without_source.amplitude,
      background.without_source.amplitude.lower, background.without_source.amplitude.median, background.without_source.amplitude.upper,
      background.without_source.index, background.without_source.index.lower, background.without_source.index.median,
      background.without_source.index.upper, background.ln_bayes_factor_common, background.ln_bayes_factor_common_error,
      background.ln_bayes_factor_hd, background.ln_bayes_factor_hd_error, galaxy, diagnostics, diagnostics.importance_ln_bayes_factor,
      diagnostics.importance_error, diagnostics.importance_effective_samples, diagnostics.nested_effective_samples,
      diagnostics.uncovered_share, diagnostics.table_error, diagnostics.nested_calls, diagnostics.attempts,
      diagnostics.common_ln_bayes_factor, diagnostics.hd_reweighting, diagnostics.hd_reweighting.ln_factor,
      diagnostics.hd_reweighting.error, diagnostics.hd_reweighting.effective_samples, diagnostics.hd_reweighting.steps,
      diagnostics.hd_reweighting_without_source, diagnostics.hd_reweighting_without_source.ln_factor,
      diagnostics.hd_reweighting_without_source.error, diagnostics.hd_reweighting_without_source.effective_samples,
      diagnostics.hd_reweighting_without_source.steps, diagnostics.reweighting, diagnostics.reweighting.ln_factor,
      diagnostics.reweighting.error, diagnostics.reweighting.effective_samples, diagnostics.reweighting.steps,
      settings, settings.data, settings.model, settings.priors, settings.priors.omega, settings.priors.h0,
      settings.priors.sigma, settings.priors.wander, settings.priors.sky, settings.priors.red_amplitude,
      settings.priors.red_index, settings.priors.background, settings.priors.background_index, settings.priors.chirp_mass,
      settings.priors.distance_mpc, settings.priors.reference_mjd, settings.seed, settings.live_points,
      settings.frequency_bins, settings.single_frequencies, settings.reference_mjd, settings.red_noise,
      settings.background, settings.background_harmonics, settings.trust, settings.reading, versions,
      versions.kalman-pta, versions.numpy, versions.scipy, versions.numba, versions.bilby, versions.dynesty]
    noise/tracking.csv: [pulsar, mjd, residual, error, wave, wandering, wandering_error, innovation, background]
    search/bilby_result.json: []
    search/posterior.csv: [omega, alpha, delta, psi, phi0, h0, iota]
    search/pulsar_posterior.csv: [pulsar, sigma, chi]
    search/pulsars.csv: [pulsar, ra_deg, dec_deg, points, ln_likelihood_ratio, sigma_lower, sigma_median,
      sigma_upper, sigma_edge, chi_lower, chi_median, chi_upper, innovation_rms, whiteness_p, variance_p]
    search/sky.fits: [PROB, PIXTYPE, COORDSYS, NSIDE, INDXSCHM, OBJECT, FIRSTPIX, LASTPIX, FORMAT, ORDERING]
    search/spectrum.csv: [f_nhz, f_low_nhz, f_high_nhz, ln_bayes_factor, ln_bayes_factor_error, h0_upper_limit,
      limited_by_prior, flagged, distance_lower_limit_mpc, h0_upper_limit_error, blind_spot]
    search/summary.json: [format_version, ln_bayes_factor, ln_bayes_factor_error, flags, warnings, intervals,
      intervals.omega, intervals.omega.lower, intervals.omega.median, intervals.omega.upper, intervals.alpha,
      intervals.alpha.lower, intervals.alpha.median, intervals.alpha.upper, intervals.delta, intervals.delta.lower,
      intervals.delta.median, intervals.delta.upper, intervals.psi, intervals.psi.lower, intervals.psi.median,
      intervals.psi.upper, intervals.phi0, intervals.phi0.lower, intervals.phi0.median, intervals.phi0.upper,
      intervals.h0, intervals.h0.lower, intervals.h0.median, intervals.h0.upper, intervals.iota, intervals.iota.lower,
      intervals.iota.median, intervals.iota.upper, sky_areas_deg2, sky_areas_deg2.50, sky_areas_deg2.90,
      blind_spots_nhz, background, galaxy, diagnostics, diagnostics.importance_ln_bayes_factor, diagnostics.importance_error,
      diagnostics.importance_effective_samples, diagnostics.nested_effective_samples, diagnostics.uncovered_share,
      diagnostics.table_error, diagnostics.nested_calls, diagnostics.attempts, settings, settings.data,
      settings.model, settings.priors, settings.priors.omega, settings.priors.h0, settings.priors.sigma,
      settings.priors.wander, settings.priors.sky, settings.priors.red_amplitude, settings.priors.red_index,
      settings.priors.background, settings.priors.background_index, settings.priors.chirp_mass, settings.priors.distance_mpc,
      settings.priors.reference_mjd, settings.seed, settings.live_points, settings.frequency_bins, settings.single_frequencies,
      settings.reference_mjd, settings.red_noise, settings.background, settings.background_harmonics,
      settings.trust, settings.reading, versions, versions.kalman-pta, versions.numpy, versions.scipy,
      versions.numba, versions.bilby, versions.dynesty]
    search/tracking.csv: [pulsar, mjd, residual, error, wave, wandering, wandering_error, innovation]
    sky_limits/0.fits: [H0_UPPER_LIMIT, H0_UPPER_LIMIT_ERROR, LIMITED_BY_PRIOR, FLAGGED, BLIND_SPOT, PIXTYPE,
      COORDSYS, NSIDE, INDXSCHM, OBJECT, FIRSTPIX, LASTPIX, FORMAT, ORDERING, F_LOW, F_HIGH]
    tables/analyses/timing-injections.csv: [index, seed, ln_bayes_factor, ln_bayes_factor_error, flags,
      f_nhz, omega, alpha, delta, psi, phi0, h0, iota]
    tables/analyses/timing-nulls.csv: [index, seed, ln_bayes_factor, ln_bayes_factor_error, flags]
    tables/candidates.csv: [number, name, ra_deg, dec_deg, f_nhz, distance_mpc, redshift, reference_mjd,
      ln_bayes_factor, ln_bayes_factor_error, chirp_mass_upper_limit, h0_upper_limit, limited_by_prior,
      flags, warnings, problem]
    tables/flagged.csv: [experiment, index, seed, ln_bayes_factor, flags]
    tables/noise_draws.csv: [pulsar, red_amplitude, red_index, background, background_index, draw]
    tables/sensitivity.csv: [f_nhz, h0, injections, detected, flagged, share, h0_95, h0_95_lower, h0_95_upper,
      false_alarm_rate, ln_bayes_factor_threshold]
    tables/sensitivity_limits.csv: [f_nhz, h0_upper_limit]
    tables/significance.csv: [ln_bayes_factor, realisations, exceeding, p_value, p_upper, flagged, flags]
    tables/sky_limits.csv: [bin, f_low_nhz, f_high_nhz, pixel, ra_deg, dec_deg, h0_upper_limit, h0_upper_limit_error,
      limited_by_prior, flagged, blind_spot]
    tables/versions.csv: [package, version]
  inspect:
    pulsars: [name, toas, par_toas, rms_s, par_rms_s, mean_error_s, span_years, reduced_chi_square, distance_kpc,
      suspect, ignored_noise_keys, warnings, reading]
  performance:
    tables/performance.csv: [varied, pulsars, epochs, task, seconds, megabytes]
    tables/performance_standard.csv: [varied, pulsars, toas, seconds, megabytes]
