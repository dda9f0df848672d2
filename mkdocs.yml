site_name: edgehar
docs_dir: build/site-sources  # docs/build_site.py fills it.
site_dir: build/site
use_directory_urls: false

theme:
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
      - The papers' settings: papers.md
  - Reference:
      - API reference: api.md
      - Model card: model-card.md
      - Results: results.md
      - Speed: speed.md
  - The project:
      - Architecture: architecture.md
      - Extending: extending.md
      - Changes: repository/CHANGELOG.md
      - Contributing: repository/CONTRIBUTING.md
