site_name: edgehar
site_dir: build/site
use_directory_urls: false
hooks: [docs/repository_links.py]
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: /repository/
watch: [README.md, CONTRIBUTING.md, edgehar, devices]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - sane_lists
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., devices, exporters, trainer]
          options:
            preload_modules: [edgehar_devices, edgehar_trainer]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Using it:
      - Embedding: embedding.md
      - Devices: devices.md
      - Files: files.md
      - Days and history: days.md
      - Views: views.md
      - Service: service.md
      - Deploying: deploying.md
      - Porting: porting.md
  - Your own activities:
      - Adapting: adapting.md
      - Training: training.md
      - Data sets: datasets.md
  - Reference:
      - API reference: api.md
      - Model card: model-card.md
      - Results: results.md
      - Speed: speed.md
  - The project:
      - Architecture: architecture.md
      - Changes: repository/CHANGELOG.md
      - Contributing: repository/CONTRIBUTING.md
