site_name: fishcast
site_description: Fast stochastic projections of fish stocks under catch limits
site_dir: build/site
use_directory_urls: false
exclude_docs: |
  site/*.py
  __pycache__/
watch: [README.md, fishcast]

# index.md is the README, and api/ is drawn from the docstrings: see docs/site/hooks.py.
nav:
  - Home: index.md
  - Start from:
      - tutorial.md
      - r.md
      - ssfuture.md
      - ss3-forecast.md
      - agepro.md
      - flr.md
      - mse-tutorial.md
  - Inputs:
      - assessments.md
      - stock-synthesis.md
      - tables.md
      - file-formats.md
      - uncertainty.md
      - scenarios.md
      - recruitment.md
      - management.md
      - control-rules.md
      - ofl.md
      - variation.md
      - calendar.md
  - Running:
      - commands.md
      - results.md
      - explore.md
      - batches.md
      - cluster.md
      - cache.md
  - Analysis:
      - fitting.md
      - reference-points.md
      - msy.md
      - risk.md
      - impact.md
      - solve.md
      - catch-options.md
      - us-advice.md
      - comparing.md
      - reports.md
  - MSE:
      - mse.md
      - estimation.md
      - simulation.md
      - mse-bluefin.md
  - Python API:
      - Overview: api.md
      - api/fishcast.md
      - api/fishcast.analysis.md
      - api/fishcast.recruitment.md
      - api/fishcast.mse.md
      - api/fishcast.report.md
      - api/fishcast.example.md
  - Background:
      - method.md
      - ssfuture-options.md
      - papers.md
      - fitting-agreement.md
      - upgrading.md
      - performance.md
      - architecture.md
not_in_nav: repository/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra_css: [site/style.css]

hooks: [docs/site/hooks.py]

markdown_extensions:
  - toc: { permalink: true }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/site/lazy_names.py]
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
