# Binaries, with their pulsars' distances, red noise and a background, all drawn from the priors of
# the fit. The binary model's intervals should hold the truth as often as they say. The steady
# models search the same data.
name: calibration-binary
seed: 1
targets: [calibration_binary]
binary_injections: 150
batch_size: 5
pulsar_count: 8
schedule:
  years: 12
  cadence_days: 42
  error_s: 2e-7
  uneven: true
timing:
  standard: true
  background_harmonics: 30 # as many as are simulated
  priors:
    omega: [3e-8, 3e-7]
    h0: [3e-15, 4e-14]
    chirp_mass: [1e8, 1e10]
    red_amplitude: [1e-16, 1e-14]
    red_index: [2, 4]
    background: [3e-16, 2e-15]
