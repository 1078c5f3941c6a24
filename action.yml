name: nfsolve
description: Check the modules of Nextflow pipelines, or update them as far as nothing breaks.

inputs:
  command:
    description: check, or update, which runs `update --compatible`.
    default: check
  path:
    description: The pipeline's folder. For check, it may be a folder of pipelines.
    default: .
  fix:
    description: For update, true lets it edit the pipeline's calls and config to suit newer modules, as `--fix` does.
    default: "false"
  nextflow-version:
    description: For update, the oldest Nextflow that the pipeline must run on. The default is what its manifest declares.
    default: ""
  since:
    description: For check, the commit since which a finding must be new to fail. Empty lets all findings count.
    default: ${{ github.event.pull_request.base.sha }}
  arguments:
    description: More arguments for nfsolve, split at white space. No shell reads them, so quotes have no meaning.
    default: ""

outputs:
  changed:
    description: true if update moved, added or removed a module or edited the pipeline, and false otherwise.
    value: ${{ steps.run.outputs.changed }}
  report:
    description: The report in Markdown. For update, it is the body of a pull request.
    value: ${{ steps.run.outputs.report }}
  report-file:
    description: A file outside the workspace that holds the report.
    value: ${{ steps.run.outputs.report-file }}

runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v6
      with:
        python-version: "3.11"
        update-environment: false

    - id: install
      name: Install nfsolve
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        # This Python is kept out of the job's environment, and in a container it finds its library only so.
        libraries=${PYTHON%/*/*}/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
        export LD_LIBRARY_PATH=$libraries
        echo "libraries=$libraries" >> "$GITHUB_OUTPUT"
        venv=$(mktemp -d "$RUNNER_TEMP/nfsolve-venv.XXXXXX")
        "$PYTHON" -m venv "$venv"
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$GITHUB_ACTION_PATH"
        echo "nfsolve=$venv/bin/nfsolve" >> "$GITHUB_OUTPUT"
        echo "week=$(date -u +%G-%V)" >> "$GITHUB_OUTPUT"

    # A saved cache cannot be changed, so each week starts a new one from the last.
    - uses: actions/cache@v5
      with:
        path: ${{ runner.temp }}/nfsolve-cache
        key: nfsolve-${{ runner.os }}-${{ github.job }}-${{ steps.install.outputs.week }}
        restore-keys: nfsolve-${{ runner.os }}-

    - id: run
      name: Run nfsolve
      shell: bash
      env:
        NFSOLVE: ${{ steps.install.outputs.nfsolve }}
        LD_LIBRARY_PATH: ${{ steps.install.outputs.libraries }}
        NFSOLVE_CACHE_DIR: ${{ runner.temp }}/nfsolve-cache
        INPUT_COMMAND: ${{ inputs.command }}
        INPUT_PATH: ${{ inputs.path }}
        INPUT_FIX: ${{ inputs.fix }}
        INPUT_NEXTFLOW_VERSION: ${{ inputs.nextflow-version }}
        INPUT_SINCE: ${{ inputs.since }}
        INPUT_ARGUMENTS: ${{ inputs.arguments }}
      run: bash "$GITHUB_ACTION_PATH/action/run.sh"
