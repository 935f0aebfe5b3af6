# For `--sdm conda`: the pins of wavesift.yaml, and PyTorch. They stand here because Snakemake
# copies this file away from the others; a test keeps them in step.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - edfio==0.4.18
      - emd==0.8.1
      - filelock==4.7.0
      - jinja2==3.1.6
      - jsonschema==4.26.0
      - matplotlib==3.11.2
      - mne==1.13.2
      - numba==0.68.1
      - numpy==2.4.6
      - opencv-python-headless==5.0.0.93
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pillow==13.0.0
      - pybv==0.8.1
      - pymatreader==1.3.2
      - pyyaml==6.0.5
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - seaborn==0.13.2
      - snakemake==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0
      - starlette==1.11.2
      - threadpoolctl==3.8.0
      - torch==2.13.0
      - tqdm==4.70.2
      - uvicorn==0.58.0
