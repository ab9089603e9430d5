site_name: alces
site_description: An agent-based stochastic simulator of moose hunting where there are wolves
exclude_docs: |
  *.py
  *.toml
  __pycache__/
hooks:
  - docs/typeset_mathematics.py
theme:
  name: material
  font: false
  palette:
    primary: teal
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
extra_css:
  - site.css
plugins:
  - search
use_directory_urls: false
markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: index.md
  - Tutorials:
      - tutorials/researcher.md
      - tutorials/economist.md
      - tutorials/manager.md
  - Guides:
      - guides/scenarios.md
      - guides/run.md
      - guides/validate.md
      - guides/equations.md
      - guides/solve.md
      - guides/rules.md
      - guides/compare.md
      - guides/sensitivity.md
      - guides/games.md
      - guides/agreements.md
      - guides/landscapes.md
      - guides/licences.md
      - guides/poaching.md
      - guides/fit.md
      - guides/plan.md
      - guides/surveys.md
      - guides/mesa.md
      - guides/large-runs.md
      - guides/publishing.md
      - guides/r.md
      - guides/app.md
  - Methods:
      - methods/model.md
      - methods/statistics.md
      - methods/noise.md
      - methods/solver.md
      - methods/games.md
      - methods/fit.md
      - methods/papers.md
      - methods/performance.md
  - Reference:
      - reference/glossary.md
      - Scenario keys: reference/keys.md
      - reference/formulas.md
      - reference/key-use.md
      - Commands: reference/commands.md
      - reference/input-files.md
      - reference/results.md
      - Tables: reference/tables.md
      - Python API: reference/api.md
  - developing.md
