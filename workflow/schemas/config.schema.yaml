# Types, ranges and defaults. config/config.yaml explains each key.
# The choices of a model and of a background are the package's: see kalman_pta/standard.py.
$schema: https://json-schema.org/draft/2020-12/schema
x-shared:
  - &positive {type: number, exclusiveMinimum: 0}
  - &count {type: integer, minimum: 1, maximum: 10000000}
  - &path {type: [string, "null"], minLength: 1, default: null}
  - &paths
    type: [string, array, "null"]
    items: {type: string, minLength: 1}
    minLength: 1
    default: null
  - &bounds {type: array, items: *positive, minItems: 2, maxItems: 2}
  - &indices {type: array, items: {type: number}, minItems: 2, maxItems: 2}
  - &section {type: object, additionalProperties: false, default: {}}
  - &optional {type: [number, "null"], exclusiveMinimum: 0, default: null}
  - &masses {<<: *bounds, default: [1.0e+7, 1.0e+10]}
  - &sky {type: [array, "null"], items: {type: number}, minItems: 2, maxItems: 2, default: null}
  - &band {type: [array, "null"], items: {type: number}, minItems: 2, maxItems: 2, default: null}
type: object
additionalProperties: false
properties:
  name: {type: string, pattern: '^\w[\w.+-]*$', maxLength: 100, default: default}
  seed: {type: integer, minimum: 0, default: 1}
  targets:
    type: array
    minItems: 1
    default: [posterior, bayes_factor, pp, wasserstein]
    items:
      enum:
        - posterior
        - bayes_factor
        - pp
        - wasserstein
        - tracking
        - sky
        - residuals
        - realisations
        - loud
        - coverage
        - scaling
        - likelihood
        - priors
        - pulsars
        - gain
        - spectrum
        - reproduction
        - arrays
        - calibration_pp
        - calibration_bias
        - calibration_detection
        - calibration_background
        - calibration_spectrum
        - calibration_binary
        - calibration_noise
        - calibration_rivals
        - calibration_sources
        - performance
        - follow_up
        - timing
        - noise_fits
        - background_fit
        - forecast
        - vetting
        - significance
        - sensitivity
        - sky_limits
        - distance_limits
        - fe_statistic
        - candidates
        - array_report
  realisations: {<<: *count, minimum: 2, default: 20}
  strains: {<<: *count, minimum: 2, default: 13}
  injections: {<<: *count, default: 50}
  loud_realisations: {<<: *count, default: 20}
  calibration_injections: {<<: *count, default: 50}
  null_realisations: {<<: *count, default: 20}
  background_realisations: {<<: *count, default: 20}
  spectrum_realisations: {<<: *count, minimum: 2, default: 20}
  binary_injections: {<<: *count, default: 20}
  noise_pulsars: {<<: *count, minimum: 2, default: 50}
  noise_nulls: {<<: *count, default: 10}
  noise_injections: {<<: *count, minimum: 2, default: 10}
  rival_binaries: {<<: *count, default: 10}
  rival_artefacts: {<<: *count, default: 12}
  source_realisations: {<<: *count, minimum: 4, default: 20}
  batch_size: {<<: *count, maximum: 1000, default: 10}

  pulsar_table: {type: string, minLength: 1, default: config/pulsars.csv}
  pulsar_table_sha256: {type: [string, "null"], pattern: "^[0-9a-f]{64}$", default: null}
  pulsar_table_radians: {type: boolean, default: false}
  pulsar_names: *path
  psrcat_db: *path
  arrays:
    {type: array, items: {type: string, minLength: 1}, minItems: 1, maxItems: 7, uniqueItems: true, default: [nanograv, epta, ppta]}
  best_pulsars: {<<: *count, default: 5}
  pulsar_count: {<<: *count, type: [integer, "null"], default: null}

  source: &source
    <<: *section
    properties:
      omega: {<<: *positive, default: 5.0e-7}
      alpha: {type: number, default: 1.0}
      delta: {type: number, default: 1.0}
      psi: {type: number, default: 0.9}
      phi0: {type: number, default: 3.3}
      h0: {type: number, minimum: 0, default: 5.0e-15}
      iota: {type: number, default: 1.0}
      chirp_mass: *optional
  other_sources: &source_list {type: array, items: *source, maxItems: 100, default: []}
  strain_range: {<<: *bounds, default: [1.0e-15, 1.0e-12]}
  loud_h0: {<<: *positive, default: 1.0e-12}
  background_amplitude: {<<: *positive, maximum: 1.0e-9, default: 2.4e-15}
  schedule:
    <<: *section
    properties:
      years: {<<: *positive, default: 10}
      cadence_days: {<<: *positive, default: 7}
      error_hz: {<<: *positive, default: 1.0e-11}
      error_s: {<<: *positive, default: 1.0e-7}
      uneven: {type: boolean, default: false}
  sigma: {type: [number, "null"], minimum: 0, default: null}
  integrator: {enum: [exact, sdeint], default: exact}
  kiloparsec_s: {<<: *positive, type: [number, "null"], default: null}
  real_residuals: *path

  model: {default: earth}
  sources: &sources {type: integer, minimum: 1, maximum: 8, default: 1}
  method: {enum: [fast, joint], default: fast}
  band: *band
  priors:
    <<: *section
    properties:
      omega: {<<: *bounds, default: [1.0e-9, 5.19e-6]}
      h0: {<<: *bounds, default: [1.0e-15, 1.0e-9]}
      sigma: {<<: *bounds, default: [1.0e-26, 1.0e-22]}
      chirp_mass: *masses
  free_slope: {type: boolean, default: false}
  live_points: {type: integer, minimum: 400, maximum: 100000, default: 1000}
  checkpoint_seconds: {<<: *positive, default: 600}

  timing:
    <<: *section
    properties:
      folder: *paths
      exclude: {type: array, items: {type: string}, default: []}
      only: *paths
      from_mjd: &mjd {type: [number, "null"], default: null}
      to_mjd: *mjd
      radio_mhz: *band
      backend: *paths
      par: *path
      noise: *paths
      fit_noise: {enum: [none, missing, all], default: none}
      noise_terms: {type: [object, "null"], default: null}
      red_noise: {enum: [wander, power-law, fit], default: wander}
      background: {default: none}
      spectrum: &spectrum {enum: [power-law, free], default: power-law}
      background_harmonics: &harmonics {type: [integer, "null"], minimum: 1, maximum: 100, default: null}
      dm_units: {enum: [auto, enterprise, temponest], default: auto}
      equad: {enum: [auto, tempo2, temponest], default: auto}
      clock_dir: *paths
      trust: {type: array, items: {type: string}, default: []}
      model: {default: pulsar}
      sources: *sources
      standard: {type: boolean, default: false}
      distances: *path
      band: *band
      priors:
        <<: *section
        properties:
          omega: {<<: *bounds, default: [6.283e-9, 6.283e-7]}
          h0: {<<: *bounds, default: [1.0e-18, 1.0e-11]}
          wander: &wander {<<: *bounds, default: [1.0e-22, 1.0e-15]}
          sky: *sky
          red_amplitude: &red_amplitude {<<: *bounds, default: [1.0e-20, 1.0e-11]}
          red_index: &red_index {<<: *indices, default: [0, 7]}
          background: &background {<<: *bounds, default: [1.0e-18, 1.0e-11]}
          background_index: {<<: *indices, default: [4.333333333333333, 4.333333333333333]}
          log10_rho: &log10_rho {<<: *indices, default: [-10, -4]}
          chirp_mass: *masses
          distance_mpc: *optional
          reference_mjd: *optional
      frequency_bins: {type: integer, minimum: 0, maximum: 1000, default: 20}
      single_frequencies: {type: [integer, "null"], minimum: 0, maximum: 1000, default: null}
      inject: {type: boolean, default: false}
      artefacts:
        type: array
        default: []
        items:
          type: object
          additionalProperties: false
          properties:
            kind: {enum: [clock, ephemeris, one_pulsar], default: null}
            f_nhz: {type: number, default: null}
            seconds: {type: number, default: null}
            pulsar: *path
      background_fit:
        <<: *section
        properties:
          red_noise: {enum: [wander, power-law, fit], default: fit}
          background: {default: hd}
          spectrum: *spectrum
          background_harmonics: *harmonics
          priors:
            <<: *section
            properties:
              wander: *wander
              red_amplitude: *red_amplitude
              red_index: *red_index
              background: *background
              background_index: {<<: *indices, default: [0, 7]}
              log10_rho: *log10_rho
      forecast:
        <<: *section
        properties:
          pulsar_table: *path
          years: {type: number, default: 0}
          band: *band
          sky: *sky
          snr: {type: number, default: 7}
          chirp_mass: {type: number, default: 1.0e+9}
          share: {type: number, default: 0.9}
          sources: *source_list
          red_noise: {enum: [wander, power-law, fit], default: fit}
          background_amplitude: {type: [number, "null"], default: null}
          background_index: {type: number, default: 4.333333333333333}
          background_harmonics: *harmonics
      null_realisations: {<<: *count, default: 100}
      false_alarm_rate: {<<: *positive, maximum: 0.5, default: 0.05}
      sensitivity_frequencies: {<<: *count, maximum: 1000, default: 8}
      sensitivity_strains: {<<: *count, minimum: 2, maximum: 100, default: 5}
      sensitivity_snr: {<<: *bounds, default: [4, 40]}
      sensitivity_injections: {<<: *count, default: 10}
      sky_nside: {type: integer, enum: [1, 2, 4, 8, 16], default: 4}
      candidates: *path
      random_positions: {<<: *count, minimum: 0, maximum: 1000000, default: 100}
      scrambles: {<<: *count, minimum: 0, maximum: 1000000, default: 100}
