site_name: lowthrust_oc
site_description: Optimal, flyable, independently checked low-thrust transfers
use_directory_urls: false  # so that the site also opens from the disk
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

nav:
  - Home: index.md
  - Start here:
      - tutorial.md
      - guide.md
  - Guides by mission:
      - operations.md
      - constellations.md
      - avoidance.md
      - dose-and-attitude.md
      - chemical-electric.md
      - solar-electric.md
      - missions.md
      - other-bodies.md
  - Trades:
      - studies.md
      - margins.md
      - fleets.md
      - sizing.md
  - Your own physics:
      - own-parts.md
      - extending.md
  - Reference:
      - case-files.md
      - command.md
      - results.md
      - exports.md
      - api.md
  - Method:
      - method.md
      - verification.md
      - radiation.md
      - benchmarks.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

hooks: [docs/hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            filters: ["!^_", "!^(check_against|left_after)$"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
