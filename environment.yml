# The conda environment, which Binder builds too. Then install taskq itself: see binder/postBuild.
name: taskq
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - numpy>=1.26.1
  - scipy>=1.11.4
  - numba>=0.60
  - threadpoolctl>=3.5
  - sympy>=1.13
  - pandas>=2.2
  - openpyxl>=3.1
  - charset-normalizer>=3.3
  - matplotlib-base>=3.9
  - pillow>=10.1
  - filelock>=3.15
  - psutil>=5.9
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - jupytext>=1.18.1
  - papermill>=2.6
  - nbval>=0.11
  - pip
