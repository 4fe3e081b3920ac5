# Run `pre-commit install` in an environment that has the dev extra. The hooks use that
# environment's ruff and mypy, so their verdict is the one that .ci/run gives.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^sm_assetpricing/.*\.py$
        pass_filenames: false
