site_name: so5-crosscheck
use_directory_urls: false
theme:
  name: readthedocs
extra_css: [manual.css]
hooks: [mkdocs_hooks.py]
nav:
  - Start: index.md
  - tutorial.md
  - A first fit: first-fit.md
  - conventions.md
  - Building:
      - so5vcs.md
      - bosonfock.md
      - spectra.md
      - symmetries.md
      - dynamics.md
      - models.md
      - observables.md
      - The model language: language.md
      - Verdicts on models: model-checks.md
      - Data and decks: data.md
      - tables.md
      - fits.md
      - chains.md
      - figures.md
      - coupling.md
      - harmonics.md
      - algebras.md
      - g2.md
      - osp54.md
  - Checking:
      - validation.md
      - your-matrices.md
      - errata.md
  - theory.md
  - Reference:
      - reference/so5vcs.md
      - reference/bosonfock.md
      - reference/crosscheck.md
      - formats.md
      - limits.md
      - benchmarks.md
  - development.md
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_options:
              warn_missing_types: false
            extensions: [mkdocs_hooks.py:Docstrings]
            filters: ["!^_"]
            heading_level: 2
            show_root_heading: true
            show_source: false
            show_if_no_docstring: true
            inherited_members: true
            show_labels: false
            show_attribute_values: false
            summary: {functions: true, classes: true}
