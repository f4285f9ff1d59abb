site_name: sdom-run
strict: true
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
use_directory_urls: false
exclude_docs: "*.py\n*.pyc"
theme: {name: material, font: false, features: [navigation.sections, content.code.copy]}
markdown_extensions: [tables, pymdownx.superfences, l2m4m, {toc: {permalink: true}}]
nav:
  - index.md
  - Start: [tutorial.md, gallery.md, glossary.md]
  - How to: [real-systems.md, zones.md, sweeps.md, weather.md, studies.md, adequacy.md, operate.md, python.md, from-sdom.md]
  - Concepts: [model.md, method.md, published.md, performance.md]
  - Reference: [inputs.md, reading.md, configuration.md, outputs.md]
  - Develop: [CONTRIBUTING.md, architecture.md]
