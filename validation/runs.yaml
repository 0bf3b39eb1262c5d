# Every command behind docs/validation.md and docs/performance.md. Each writes to results/<its name>,
# and waits for any other run that it names. The first page says what $DATA holds.

# Par and tim files are timed once, into a cache that the runs share
epta-dr2new: kalman-pta inspect $DATA/epta-dr2new --clock-dir $DATA/clock --cores 1 --json
ppta-dr3: kalman-pta inspect $DATA/ppta-dr3 --exclude J0437-4715 --clock-dir $DATA/clock --cores 1 --json
nanograv-15yr-wideband: >-
  kalman-pta inspect $DATA/nanograv-15yr-wideband --clock-dir $DATA/clock --cores 1 --json

# The paper
paper: snakemake --cores 2 --configfile config/paper.yaml
paper-exact: >-
  snakemake --cores 2 --configfile config/paper-exact.yaml
  --config pulsar_table=$DATA/authors-pulsars.csv
  real_residuals=$DATA/nanograv-15yr-wideband/B1937+21_PINT_20230131.wb.par
  "timing={clock_dir: $DATA/clock}"
joint: snakemake results/joint/fits/earth/realisations/0-0.npz --cores 1 --config name=joint method=joint
fast: snakemake results/fast/fits/earth/realisations/0-0.npz --cores 1 --config name=fast
arrays: snakemake arrays --cores 1 --config name=arrays psrcat_db=$DATA/psrcat.db
loud: snakemake coverage --cores 2 --config name=loud model=pulsar

# Calibration
calibration: snakemake --cores 2 --configfile config/calibration.yaml
calibration-2: snakemake --cores 2 --configfile config/calibration.yaml --config name=calibration-2 seed=2
metropolis: python validation/steady_against_metropolis.py results/calibration results/calibration-2
calibration-background: snakemake --cores 2 --configfile config/calibration-background.yaml
calibration-spectrum: snakemake --cores 2 --configfile config/calibration-spectrum.yaml
calibration-binary: snakemake --cores 2 --configfile config/calibration-binary.yaml
calibration-noise: snakemake --cores 2 --configfile config/calibration-noise.yaml
calibration-rivals: snakemake --cores 2 --configfile config/calibration-rivals.yaml
calibration-sources: snakemake --cores 2 --configfile config/calibration-sources.yaml

# Other programs
enterprise-steady: >-
  python validation/against_enterprise.py
  $DATA/epta-dr2/{J0613-0200,J1744-1134,J1909-3744}.feather $DATA/B1855+09.feather
enterprise-binaries: >-
  python validation/binaries_against_enterprise.py
  $DATA/epta-dr2/{J0613-0200,J1744-1134,J1909-3744}.feather
enterprise-background: >-
  python validation/background_against_enterprise.py
  $DATA/epta-dr2/{J0030+0451,J1744-1134,J1857+0943,J1909-3744,J1918-0642}.feather
enterprise-noise: >-
  python validation/noise_against_enterprise.py results/epta-noise
  $DATA/epta-dr2/{J0030+0451,J1744-1134,J1857+0943,J1909-3744}.feather
enterprise-chain: python validation/chain_against_enterprise.py results/mock-2-2 $DATA/mdc2-g2-d2
ceffyl: python validation/background_against_ceffyl.py results/epta-free-10 results/epta-power-law-10
tempo2-ppta: python validation/against_tempo2_itself.py $DATA/ppta-dr3 $DATA/clock
tempo2-epta: python validation/against_tempo2_itself.py $DATA/epta-dr2new $DATA/clock
tempo2-feathers: python validation/against_tempo2.py $DATA/epta-dr2new $DATA/epta-dr2 $DATA/clock
ppta-noise: >-
  python validation/noise_against_ppta.py $DATA/ppta-dr3 $DATA/clock $DATA/ppta-dr3-noise.csv
  results/ppta-noise.png
hasasia: python validation/forecast_against_hasasia.py $DATA/epta-dr2
forecast-injections: python validation/forecast_against_injections.py $DATA/epta-dr2

# Searches of real data
epta-wander: kalman-pta search $DATA/epta-dr2 --cores 1 --out results/epta-wander
epta-own-red: kalman-pta search $DATA/epta-dr2 --red-noise power-law --cores 1 --out results/epta-own-red
epta-steady: >-
  kalman-pta search $DATA/epta-dr2 --red-noise fit --background hd --cores 1 --out results/epta-steady
epta-candidate: >-
  kalman-pta search $DATA/epta-dr2 --red-noise fit --background hd --model earth --band 3:7
  --frequency-bins 0 --cores 1 --out results/epta-candidate
epta-standard: kalman-pta search $DATA/epta-dr2 --standard --cores 1 --out results/epta-standard
epta-standard-2: >-
  kalman-pta search $DATA/epta-dr2 --standard --seed 2 --cores 2 --out results/epta-standard-2
epta-no-bins: >-
  kalman-pta search $DATA/epta-dr2 --standard --frequency-bins 0 --cores 1 --out results/epta-no-bins
nanograv-no-bins: >-
  kalman-pta search $DATA/nanograv-15yr-60 --standard --frequency-bins 0 --cores 1
  --out results/nanograv-no-bins
epta-release: >-
  kalman-pta search $DATA/epta-dr2new --clock-dir $DATA/clock --red-noise fit --background hd
  --cores 1 --out results/epta-release
ppta-release: >-
  kalman-pta search $DATA/ppta-dr3 --exclude J0437-4715 --clock-dir $DATA/clock --red-noise fit
  --background hd --cores 1 --out results/ppta-release
nanograv-release: >-
  kalman-pta search $DATA/nanograv-15yr-wideband --clock-dir $DATA/clock --red-noise fit
  --background hd --cores 1 --out results/nanograv-release
3c66b: >-
  kalman-pta search $DATA/nanograv-15yr-60 $DATA/nanograv-15yr-wideband --exclude J0614-3329
  --clock-dir $DATA/clock --distances $DATA/nanograv-distances.csv --standard --background common
  --prior background=6.4e-15:6.4e-15 --prior background_index=3.2:3.2
  --fix-sky 02:23:11.5,+42:59:30 --fix-frequency 60.4 --reference-mjd 59071 --fix-distance 94.5
  --frequency-bins 0 --cores 1 --out results/3c66b

# Sources in real and mock data
epta-injected: >-
  kalman-pta search $DATA/epta-dr2 --standard --frequency-bins 0 --inject omega=1.2e-7
  --inject h0=2.5e-14 --inject chirp_mass=2e9 --inject alpha=4 --inject delta=-0.3
  --cores 1 --out results/epta-injected
epta-vetted: >-
  kalman-pta vet $DATA/epta-dr2 --standard --frequency-bins 0 --inject omega=1.2e-7
  --inject h0=2.5e-14 --inject chirp_mass=2e9 --inject alpha=4 --inject delta=-0.3
  --cores 1 --out results/epta-vetted
mock-1-3b: >-
  kalman-pta search $DATA/mdc2-g1-d3b --model binary --prior wander=1e-30:1e-29 --frequency-bins 0
  --cores 1 --out results/mock-1-3b
mock-2-2: >-
  kalman-pta search $DATA/mdc2-g2-d2 --standard --frequency-bins 0 --cores 1 --out results/mock-2-2
mock-2-3: >-
  kalman-pta search $DATA/mdc2-g2-d3 --standard --background none --frequency-bins 0 --cores 1
  --out results/mock-2-3
three-sources: >-
  kalman-pta simulate --source h0=1e-14 --source 2.omega=2e-7 --source 2.alpha=4
  --source 2.h0=1e-14 --source 3.omega=8e-8 --source 3.alpha=2.5 --source 3.h0=1e-14
  --out results/three-sources.csv
sources-1: kalman-pta search results/three-sources.csv --cores 1 --out results/sources-1
sources-2: kalman-pta search results/three-sources.csv --sources 2 --cores 1 --out results/sources-2
sources-3: kalman-pta search results/three-sources.csv --sources 3 --cores 1 --out results/sources-3

# Backgrounds, noise and a forecast
epta-background: kalman-pta background $DATA/epta-dr2 --cores 1 --out results/epta-background
nanograv-background: >-
  kalman-pta background $DATA/nanograv-15yr-60 --cores 1 --out results/nanograv-background
wideband-background: >-
  kalman-pta background $DATA/nanograv-15yr-wideband --clock-dir $DATA/clock --cores 1
  --out results/wideband-background
epta-power-law-10: >-
  kalman-pta background $DATA/epta-dr2 --background-harmonics 10 --cores 1
  --out results/epta-power-law-10
epta-free-10: >-
  kalman-pta background $DATA/epta-dr2 --spectrum free --background-harmonics 10 --cores 1
  --out results/epta-free-10
epta-free-20: >-
  kalman-pta background $DATA/epta-dr2 --spectrum free --background-harmonics 20 --cores 1
  --out results/epta-free-20
ppta-free-20: >-
  kalman-pta background $DATA/ppta-dr3 --exclude J0437-4715 --clock-dir $DATA/clock --spectrum free
  --background-harmonics 20 --prior log10_rho=-9:-4 --cores 1 --out results/ppta-free-20
free-spectra: >-
  python validation/background_against_published.py results/free-spectra.png
  EPTA results/epta-free-20 $DATA/epta-dr2new-free-spectrum.csv
  PPTA results/ppta-free-20 $DATA/ppta-dr3-free-spectrum.csv
epta-noise: kalman-pta noise $DATA/epta-dr2 --cores 1 --out results/epta-noise
nanograv-noise: kalman-pta noise $DATA/nanograv-15yr-60 --cores 1 --out results/nanograv-noise
epta-forecast: kalman-pta forecast $DATA/epta-dr2 --cores 1 --out results/epta-forecast

# The workflow on real data. The first has a cache of its own, as a new user would
array: >-
  XDG_CACHE_HOME=$(mktemp -d) snakemake --cores 2 --configfile config/array.yaml
  --config "timing={folder: $DATA/epta-dr2, fit_noise: all}"
significance: >-
  snakemake --cores 2 --configfile config/significance.yaml --config "timing={folder: $DATA/epta-dr2}"
wander-nulls: >-
  snakemake significance --cores 2 --config name=wander-nulls
  "timing={folder: $DATA/epta-dr2, frequency_bins: 0}"
nanograv: >-
  snakemake --cores 2 --configfile validation/nanograv.yaml --config
  "timing={folder: [$DATA/nanograv-15yr-60, $DATA/nanograv-15yr-wideband], exclude: [J0614-3329], clock_dir: $DATA/clock}"
nanograv-limits: >-
  python validation/against_nanograv.py results/nanograv/tables/sky_limits.csv
  $DATA/15yr_cw_3d_limits_v4.npz results/nanograv-limits.png

# Speed
benchmark: kalman-pta benchmark --json
growth: snakemake performance --cores 1 --config name=growth
