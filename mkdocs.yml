site_name: lossengine
site_description: Earthquake damage, loss and casualty estimates for a city or a country
site_dir: build/site
use_directory_urls: false  # so that the pages open from a folder, with no server

theme:
  name: material
  font: false  # web fonts would need a network
  features: [navigation.footer, navigation.tabs, content.code.copy]
extra_css: [manual.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }  # as on GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [tools/fence_doctests.py]
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            members_order: source

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/first-estimate.md
      - guides/starter-study.md
      - guides/national-data.md
      - guides/own-data.md
      - guides/selena.md
      - guides/openquake.md
      - guides/shaking-map.md
      - guides/stations.md
      - guides/inspections.md
      - guides/ground-failure.md
      - guides/lifelines.md
      - guides/uncertainty.md
      - guides/annual-loss.md
      - guides/derive.md
      - guides/retrofit.md
      - guides/explain.md
  - Reference:
      - Running:
          - reference/commands.md
          - reference/python.md
          - reference/dask.md
      - The study:
          - reference/scenario.md
          - reference/region.md
          - reference/tables.md
          - reference/limits.md
      - Hazard:
          - reference/ruptures.md
          - reference/shaking.md
          - reference/sources.md
          - reference/ground-motion.md
          - reference/own-model.md
          - reference/sampling.md
          - reference/stations.md
          - reference/ground-failure.md
      - Buildings:
          - reference/vulnerability.md
          - reference/derive.md
          - reference/dynamics.md
          - reference/consequences.md
          - reference/lifelines.md
          - reference/inspections.md
      - Output:
          - reference/results.md
          - reference/files.md
          - reference/comparison.md
          - reference/screening.md
          - reference/plan.md
          - reference/report.md
      - Other programs:
          - reference/selena.md
          - reference/openquake.md
      - The project:
          - reference/compatibility.md
          - reference/licences.md
          - architecture.md
  - Methods:
      - methods/performance-point.md
      - methods/time-histories.md
      - methods/damage.md
      - methods/sampling.md
      - methods/stations-and-ground.md
      - methods/lifelines.md
      - methods/first-estimate.md
  - Validation:
      - validation/earthquakes.md
      - validation/surveys.md
      - validation/methods.md
      - validation/selena.md
      - validation/openquake.md
      - performance.md
