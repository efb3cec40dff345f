# conda env create -f environment.yml, from the root of the repository.
name: evtlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.4
  - ipykernel>=6.17.1
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - jinja2>=3.1.4
  - jupyter_client>=7.4.9
  - jupyter_core>=5.7.1
  - jupyterlab>=4.2
  - matplotlib>=3.10
  - nbclient>=0.10
  - nbconvert>=7.16.4
  - nbformat>=5.10.4
  - numpy>=2.0.2
  - pandas>=2.2.2
  - papermill>=2.6,<2.8
  - pyarrow>=18.1
  - pydantic>=2.11
  - pygments>=2.18
  - python-calamine>=0.5
  - pyyaml>=6.0.1
  - rich>=13.9.4
  - scipy>=1.15.3
  - seaborn>=0.13.2
  - typer>=0.20
  - xlsxwriter>=3.2
  - pip
  - pip:
      - pypandoc-binary==1.17
      - typst==0.15.2
      - --editable=.
