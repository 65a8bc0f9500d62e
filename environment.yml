# The packages of pyproject.toml, for conda. A test keeps the two in step.
# conda-forge does not have Snakemake and its plugins, so pip installs those.
name: minibatch-acd
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.15
  - pip
  - click>=8.2
  - fasteners>=0.19
  - greenlet>=3.1
  - matplotlib>=3.10
  - numba>=0.62
  - numpy>=2.2
  - pandas>=2.3
  - platformdirs>=4
  - pydantic>=2.11
  - pygments>=2.19
  - pylatexenc>=2.10,<3
  - pyyaml>=6
  - requests>=2.32.3
  - scikit-learn>=1.7
  - scipy>=1.17
  - tenacity>=9
  - tqdm>=4.67
  - urllib3>=2.4
  - pip:
      - snakemake>=9.27,<9.28
      - snakemake-executor-plugin-cluster-generic>=1.0.9
      - snakemake-executor-plugin-slurm>=2.8
