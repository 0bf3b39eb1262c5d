# Binaries, and artefacts of about the same power, beside red noise and a background. A binary should
# seldom be given to a rival, and an artefact nearly always.
name: calibration-rivals
seed: 1
targets: [calibration_rivals]
rival_binaries: 80
rival_artefacts: 78
batch_size: 6
pulsar_count: 12
schedule:
  years: 12
  cadence_days: 42
  error_s: 2e-7
  uneven: true
timing:
  standard: true
  background: common
  priors: # the sources and the noise are drawn from these
    omega: [4e-8, 1.5e-7]
    h0: [8e-15, 3e-14]
    chirp_mass: [1e8, 3e9]
    red_amplitude: [1e-17, 1e-13]
    red_index: [3, 3]
    background: [3e-16, 2e-15]
