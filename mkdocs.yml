site_name: tscli
site_dir: build/site
strict: true
hooks: [docs/hooks.py]
watch: [README.md, examples]
theme:
  name: mkdocs
  highlightjs: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: README.md
  - docs/tutorial.md
  - docs/concepts.md
  - Tasks:
      - docs/tasks/fit.md
      - docs/tasks/graphs.md
      - docs/tasks/network.md
      - docs/tasks/demands.md
      - docs/tasks/ietf.md
      - docs/tasks/blocking.md
      - docs/tasks/compare.md
      - docs/tasks/plan.md
      - docs/tasks/outages.md
      - docs/tasks/backups.md
      - docs/tasks/trust.md
      - docs/tasks/policies.md
      - docs/tasks/bound.md
      - docs/tasks/python.md
      - docs/tasks/learning.md
  - Reference:
      - commands.md
      - records.md
      - docs/reference/format.md
      - docs/reference/methods.md
      - docs/reference/networks.md
      - docs/reference/scenario-files.md
      - docs/reference/network-files.md
      - docs/reference/tables.md
      - docs/reference/figures.md
      - docs/reference/errors.md
      - docs/reference/architecture.md
      - examples/README.md
  - Results:
      - docs/results/speed.md
      - docs/results/accuracy.md
      - examples/paper/README.md
      - examples/virne/README.md
      - examples/baselines/README.md
      - examples/policy/README.md
      - examples/outages/README.md
      - examples/promises/README.md
      - examples/learning/README.md
