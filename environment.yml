# conda env create -f environment.yml, from the root of the repository.
name: evtlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.4
  - ipykernel>=7
  - ipywidgets>=7.7
  - xlsxwriter>=3.2
  - jupyterlab>=4.4
  - matplotlib>=3.10
  - nbconvert>=7.16
  - numpy>=2.2
  - pandas>=3
  - papermill>=2.7
  - pyarrow>=20
  - pydantic>=2.11
  - python-calamine>=0.5
  - pyyaml>=6
  - rich>=14
  - scipy>=1.15
  - seaborn>=0.13
  - typer>=0.20
  - pip
  - pip:
      - pypandoc-binary==1.17
      - typst==0.15.2
      - --editable=.
