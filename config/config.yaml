# Every key, with its default. Another config needs only the keys that it changes.

name: default # everything goes to results/<name>/
seed: 1 # every random stream derives from this, the experiment and the index
targets: [posterior, bayes_factor, pp, wasserstein] # what a plain `snakemake` makes

# How many analyses each experiment has. Only those that the targets need are run.
realisations: 20 # the source below, in different noise
strains: 13 # one noise realisation, with h0 across strain_range
injections: 50 # h0 and iota as below, and the other five drawn from their priors
loud_realisations: 20 # the source at loud_h0, in different noise
calibration_injections: 50 # the source, every sigma and every phase drawn from the priors
null_realisations: 20 # the same with no source
background_realisations: 20 # TOAs with a background and no source, searched as under timing
spectrum_realisations: 20 # for each spectrum, TOAs drawn and fitted as under timing.background_fit
binary_injections: 20 # TOAs with a binary, all drawn from the priors under timing
noise_pulsars: 50 # pulsars whose noise is drawn from the priors of its fit
noise_nulls: 10 # arrays with no noise values, fitted and then searched as under timing
noise_injections: 10 # the same with a source, drawn from the priors under timing
rival_binaries: 10 # arrays like the binary_injections, to weigh the source against its rivals
rival_artefacts: 12 # the same with a clock error, an ephemeris error or a wobble in its place
source_realisations: 20 # TOAs with none to three sources in turn, all drawn from the priors under timing
batch_size: 10 # analyses in one job; it does not change the results

# The array
pulsar_table: config/pulsars.csv # a path, or a URL to download
pulsar_table_sha256: null # checked after a download
pulsar_table_radians: false # true if decimal positions are radians, whatever the header says
pulsar_names: null # nanograv, epta, ppta or a file of names, to look up in place of pulsar_table
psrcat_db: null # a local copy of the ATNF catalogue; null uses the live one
pulsar_count: null # use only this many, evenly spaced through the table
arrays: [nanograv, epta, ppta] # that the target of this name compares: lists of names, or .csv tables
best_pulsars: 5 # of each of those, to show beside the whole

# The simulated data
source: # angles in radians
  omega: 5e-7 # rad/s, which is 79.6 nHz
  alpha: 1.0
  delta: 1.0
  psi: 0.9
  phi0: 3.3
  h0: 5e-15
  iota: 1.0
  chirp_mass: null # in solar masses, for a source that chirps; null keeps it steady
other_sources: [] # more beside it, with the same keys and defaults, as in [{omega: 2e-7, alpha: 4}]
strain_range: [1e-15, 1e-12] # of the strains, and of the rival_binaries and rival_artefacts
loud_h0: 1e-12
background_amplitude: 2.4e-15 # of the background_realisations
schedule:
  years: 10
  cadence_days: 7
  error_hz: 1e-11
  error_s: 1e-7 # of a time of arrival
  uneven: false # true gives each pulsar its own epochs, gap and error bars
sigma: null # every pulsar's wandering in s^-3/2; null gives the paper's amplitudes
integrator: exact # or sdeint, as in the paper
kiloparsec_s: null # light seconds in a kiloparsec; null gives the true 1.029e11
real_residuals: null # a .feather, .par or .csv file, to show beside the synthetic residuals

# The search
model: earth # as in the paper; pulsar also fits the pulsar terms, and binary a chirp too
sources: 1 # the most that follow_up fits together. The other targets fit one
method: fast # or joint, the paper's fit of all 7 + 3N parameters, which takes hours
band: null # the frequencies to search in nHz, as in [3, 70], in place of priors.omega
priors: # log-uniform between these bounds; the angles are isotropic
  omega: [1e-9, 5.19e-6] # rad/s, up to the Nyquist limit of weekly data
  h0: [1e-15, 1e-9]
  sigma: [1e-26, 1e-22]
  chirp_mass: [1e7, 1e10] # for model: binary
free_slope: false # true leaves each pulsar's spin-down unknown, as `kalman-pta search` does
live_points: 1000 # dynesty's; it does not run for a binary, fitted red noise or a background
checkpoint_seconds: 600 # between checkpoints of a joint fit

# Times of arrival. Naming a folder makes their search the default target.
timing:
  folder: null # of feather, HDF5, or par and tim files. This, noise and clock_dir can be lists
  exclude: [] # pulsars to leave out
  only: null # the pulsars to keep, as in [J1909-3744, J1713+0747]
  from_mjd: null # keep the TOAs from this date
  to_mjd: null # and up to this one
  radio_mhz: null # keep those in this band, as in [1000, 2000]
  backend: null # keep those of the backends that match a pattern, as in ["NRT.*", "EFF.*"]
  trust: [] # pulsars to search even if their residuals look misread
  par: null # a pattern, such as "*.DMX.par", that chooses among a pulsar's par files
  noise: null # a file or folder that overrides the release's noise values
  standard: false # true changes the next four defaults to binary, fit, hd and missing
  # model: pulsar # or earth, without pulsar terms, or binary, for a source that chirps
  # red_noise: wander # or power-law, for the release's own, or fit, for unknown power laws
  # background: none # or common, a spectrum that all pulsars share, or hd, which correlates it
  # fit_noise: none # or all, to fit each pulsar's noise first, or missing, for those with no values
  sources: 1 # the most to fit together, for as long as one more reaches B ≥ 10
  noise_terms: null # changes to that fit, as in {J1713+0747_dmexp_1: fit, efac: [0.5, 3]}
  background_harmonics: null # null gives 14
  spectrum: power-law # of the background, or free, with an amplitude at each harmonic
  dm_units: auto # of dispersion noise: auto, enterprise or temponest
  equad: auto # whether EFAC scales EQUAD: auto, tempo2 (it does) or temponest
  clock_dir: null # a folder of clock files, to read par files without a network
  distances: null # a table of the pulsars' distances, for model: binary
  band: null # the frequencies to search in nHz, as in [3, 70], in place of priors.omega
  priors:
    omega: [6.283e-9, 6.283e-7] # rad/s, which is 1 to 100 nHz
    h0: [1e-18, 1e-11]
    wander: [1e-22, 1e-15] # sigma / f0, in s^-1/2
    sky: null # [alpha, delta] in radians fixes the position
    red_amplitude: [1e-20, 1e-11] # these two are for red_noise: fit
    red_index: [0, 7] # uniform
    background: [1e-18, 1e-11]
    background_index: [13/3, 13/3] # uniform; equal bounds fix it
    log10_rho: [-10, -4] # uniform, for spectrum: free
    chirp_mass: [1e7, 1e10] # these three are for model: binary
    distance_mpc: null # of a known galaxy, with sky and omega fixed, for a limit on the mass
    reference_mjd: null # when a fixed omega holds; null gives the first epoch
  frequency_bins: 20 # for ln B and upper limits against frequency
  single_frequencies: null # for upper limits of their own; null gives as many as the bins
  inject: false # true adds the sources above to the residuals first
  artefacts: [] # to add likewise, as in [{kind: clock, f_nhz: 14, seconds: 2e-7}]
  background_fit: # for the target of that name, which has no source. The keys are as above
    red_noise: fit
    background: hd # or common, monopole or dipole: the one whose posterior is written
    spectrum: power-law
    background_harmonics: null
    priors:
      wander: [1e-22, 1e-15]
      red_amplitude: [1e-20, 1e-11]
      red_index: [0, 7]
      background: [1e-18, 1e-11]
      background_index: [0, 7]
      log10_rho: [-10, -4]
  forecast: # for the target of that name
    pulsar_table: null # to add to the folder or stand for it, with error_s, cadence_days and span_years
    years: 0 # more, at each pulsar's recent cadence and errors
    band: null # in nHz; null gives [1, 100]
    sky: null # [alpha, delta] in radians; null gives the whole sky
    snr: 7 # at which a source counts as seen
    chirp_mass: 1e9 # for the distance out to which it is seen
    share: 0.9 # of the signal-to-noise ratio, that the chosen pulsars keep
    sources: [] # whose own is wanted, written as other_sources are
    red_noise: fit
    background_amplitude: null # 0 for none; null fits it to the data, or gives 2.4e-15 with no folder
    background_index: 13/3
    background_harmonics: null
  # For the targets significance, sensitivity, sky_limits, candidates and vetting:
  null_realisations: 100 # data sets with the array's own noise and no source
  false_alarm_rate: 0.05 # at which an injection counts as detected
  sensitivity_frequencies: 8 # across the band
  sensitivity_strains: 5 # at each frequency, spanning the next key
  sensitivity_snr: [4, 40] # signal-to-noise ratios, as the rms over sky and orientation
  sensitivity_injections: 10 # at each frequency and strain
  sky_nside: 4 # of the HEALPix maps, which have 12 nside² pixels
  candidates: null # a table of galaxies, for a targeted search of each
  random_positions: 100 # at which each galaxy is searched too, for the table's trials factor
  scrambles: 100 # searches with the pulsars at random positions
