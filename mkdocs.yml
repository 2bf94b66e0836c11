site_name: holter
use_directory_urls: false  # so that the site also opens from a folder
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another host
extra_css: [site.css]
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/hooks.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions: [pymdownx.superfences]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.ci/typing]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            show_root_heading: true
            show_root_full_path: false
            show_if_no_docstring: true
            show_source: false
            members_order: source
            merge_init_into_class: true
            filters: ["!^_"]
nav:
  - Home: index.md
  - Start:
      - tutorial.md
      - troubleshooting.md
      - glossary.md
  - Use:
      - review.md
      - report.md
      - overnight.md
      - deploying.md
      - api.md
      - evaluate.md
      - simulation.md
  - Methods and accuracy:
      - methods.md
      - beats.md
      - rhythm.md
      - arrhythmia.md
      - position.md
      - filters.md
      - st.md
      - verdicts.md
      - hrv.md
      - intervals.md
      - accuracy.md
      - speed.md
  - Reference:
      - commands.md
      - settings.md
      - formats.md
      - result.md
      - cohort.md
      - bibliography.md
  - Contribute:
      - extending.md
      - prefect.md
