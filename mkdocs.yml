# `make docs` builds the manual into site/. The menu comes from docs/index.md, by docs/site_hooks.py.
site_name: multspec
strict: true
use_directory_urls: false
exclude_docs: |
  /*.py
  __pycache__/
not_in_nav: "reference/*"
hooks: [docs/site_hooks.py]
extra_css: [site.css]
theme:
  name: readthedocs
  highlightjs: false  # It would be loaded from elsewhere.
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
