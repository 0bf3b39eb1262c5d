signatures:
  Priors:
  - [omega, POSITIONAL_OR_KEYWORD, '(1e-09, 5.19e-06)']
  - [h0, POSITIONAL_OR_KEYWORD, '(1e-15, 1e-09)']
  - [sigma, POSITIONAL_OR_KEYWORD, '(1e-26, 1e-22)']
  - [wander, POSITIONAL_OR_KEYWORD, '(1e-22, 1e-15)']
  - [sky, POSITIONAL_OR_KEYWORD, None]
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
  Source:
  - [omega, POSITIONAL_OR_KEYWORD, 5e-07]
  - [alpha, POSITIONAL_OR_KEYWORD, '1.0']
  - [delta, POSITIONAL_OR_KEYWORD, '1.0']
  - [psi, POSITIONAL_OR_KEYWORD, '0.9']
  - [phi0, POSITIONAL_OR_KEYWORD, '3.3']
  - [h0, POSITIONAL_OR_KEYWORD, 5e-15]
  - [iota, POSITIONAL_OR_KEYWORD, '1.0']
  from_enterprise:
  - [pulsars, POSITIONAL_OR_KEYWORD, required]
  - [noise, KEYWORD_ONLY, None]
  - [red_noise, KEYWORD_ONLY, '''wander''']
  - [dm_units, KEYWORD_ONLY, '''auto''']
  inject:
  - [data, POSITIONAL_OR_KEYWORD, required]
  - [source, POSITIONAL_OR_KEYWORD, required]
  - [seed, KEYWORD_ONLY, '1']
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
  search:
  - [data, POSITIONAL_OR_KEYWORD, required]
  - [model, KEYWORD_ONLY, '''pulsar''']
  - [priors, KEYWORD_ONLY, None]
  - [seed, KEYWORD_ONLY, '1']
  - [live_points, KEYWORD_ONLY, '1000']
  - [frequency_bins, KEYWORD_ONLY, None]
  - [cores, KEYWORD_ONLY, None]
  - [progress, KEYWORD_ONLY, silent]
  simulate:
  - [pulsars, POSITIONAL_OR_KEYWORD, required]
  - [source, POSITIONAL_OR_KEYWORD, None]
  - [seed, KEYWORD_ONLY, '1']
  - [schedule, KEYWORD_ONLY, None]
  - [sigma, KEYWORD_ONLY, None]
  - [toas, KEYWORD_ONLY, 'False']
  write_frequencies:
  - [data, POSITIONAL_OR_KEYWORD, required]
  - [path, POSITIONAL_OR_KEYWORD, required]
  write_result:
  - [result, POSITIONAL_OR_KEYWORD, required]
  - [folder, POSITIONAL_OR_KEYWORD, required]
  - [force, KEYWORD_ONLY, 'False']
attributes:
  Priors: [for_toas, h0, omega, sigma, sky, wander]
  Pulsar: [dec_deg, direction, distance_kpc, f0_error_hz, f0_hz, f1_error_hz_per_s, f1_hz_per_s, name,
    ra_deg, spin_frequency]
  Schedule: [cadence_days, draw, epochs, error_hz, error_s, uneven, years]
  SearchResult: [diagnostics, flags, intervals, ln_bayes_factor, ln_bayes_factor_error, posterior, pulsar_posterior,
    pulsars, settings, spectrum, tracking, verdict, warnings]
  Source: [alpha, as_array, delta, h0, iota, omega, phi0, psi]
flags:
  search --help: {default: ==SUPPRESS==, required: false, choices: null}
  search data: {default: null, required: true, choices: null}
  search --out: {default: null, required: true, choices: null}
  search --force: {default: false, required: false, choices: null}
  search --model:
    default: pulsar
    required: false
    choices: [earth, pulsar]
  search --prior:
    default: []
    required: false
    choices: null
  search --fix-frequency: {default: null, required: false, choices: null}
  search --fix-sky: {default: null, required: false, choices: null}
  search --frequency-bins: {default: null, required: false, choices: null}
  search --inject:
    default: []
    required: false
    choices: null
  search --exclude:
    default: []
    required: false
    choices: null
  search --seed: {default: 1, required: false, choices: null}
  search --live-points: {default: 1000, required: false, choices: null}
  search --cores: {default: null, required: false, choices: null}
  search --pulsars: {default: null, required: false, choices: null}
  search --noise: {default: null, required: false, choices: null}
  search --red-noise:
    default: null
    required: false
    choices: [wander, power-law]
  search --dm-units:
    default: null
    required: false
    choices: [auto, enterprise, temponest]
  search --clock-dir: {default: null, required: false, choices: null}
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
      calibration_detection, performance, follow_up, timing]
  realisations: {default: 20, choices: null}
  strains: {default: 13, choices: null}
  injections: {default: 50, choices: null}
  loud_realisations: {default: 20, choices: null}
  calibration_injections: {default: 50, choices: null}
  null_realisations: {default: 20, choices: null}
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
  strain_range:
    default: [1.0e-15, 1.0e-12]
    choices: null
  loud_h0: {default: 1.0e-12, choices: null}
  schedule.years: {default: 10, choices: null}
  schedule.cadence_days: {default: 7, choices: null}
  schedule.error_hz: {default: 1.0e-11, choices: null}
  schedule.uneven: {default: false, choices: null}
  sigma: {default: null, choices: null}
  integrator:
    default: exact
    choices: [exact, sdeint]
  kiloparsec_s: {default: null, choices: null}
  real_residuals: {default: null, choices: null}
  model:
    default: earth
    choices: [earth, pulsar]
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
  free_slope: {default: false, choices: null}
  live_points: {default: 1000, choices: null}
  checkpoint_seconds: {default: 600, choices: null}
  timing.folder: {default: null, choices: null}
  timing.exclude:
    default: []
    choices: null
  timing.noise: {default: null, choices: null}
  timing.red_noise:
    default: wander
    choices: [wander, power-law]
  timing.dm_units:
    default: auto
    choices: [auto, enterprise, temponest]
  timing.clock_dir: {default: null, choices: null}
  timing.model:
    default: pulsar
    choices: [earth, pulsar]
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
  timing.frequency_bins: {default: 20, choices: null}
  timing.inject: {default: false, choices: null}
workflow_tables:
  analyses/realisations-earth.csv: [index, seed, omega, alpha, delta, psi, phi0, h0, iota, error_hz, ln_bayes_factor,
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
