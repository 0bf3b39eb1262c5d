# From the root of a checkout:  conda env create -f envs/environment.yaml
# conda runs pip from this folder, which the relative paths below rely on.
name: kalman-pta
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
