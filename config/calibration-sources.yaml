# Arrays with none to three sources, red noise and a background, all drawn from the priors of a search
# that may fit four. It should seldom list a source that is not there, and the intervals of the
# sources and of the background should hold the truth as often as they say.
name: calibration-sources
seed: 1
targets: [calibration_sources]
source_realisations: 320
batch_size: 4
pulsar_count: 12
schedule:
  years: 15
  cadence_days: 42
  error_s: 2e-7
  uneven: true
timing:
  red_noise: fit
  background: common # and so simulated
  background_harmonics: 30 # as many as are simulated
  band: [4, 30]
  priors:
    h0: [3e-15, 6e-14] # from too faint to see to an ln B in the hundreds
    red_amplitude: [1e-17, 1e-13]
    red_index: [3, 3]
    background: [5e-16, 5e-15]
