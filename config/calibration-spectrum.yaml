# Arrays whose background and red noise are drawn from the priors of their fit. The intervals of a
# power law's amplitude and index, and of a free spectrum, should hold the truth as often as they say.
name: calibration-spectrum
seed: 1
targets: [calibration_spectrum]
spectrum_realisations: 300
batch_size: 5
pulsar_count: 10
schedule:
  years: 15
  cadence_days: 42
  error_s: 2e-7
  uneven: true
timing:
  background_fit:
    background_harmonics: 6
    priors: # from far below the noise to far above it
      red_amplitude: [1e-20, 1e-13]
      background: [1e-16, 1e-13]
      log10_rho: [-9, -5.5]
