name: ipflint
description: Judge what a pull request does to IPFilter rules, for every site that it touches.
branding:
  icon: shield
  color: gray-dark

inputs:
  paths:
    description: The folders to look for sites in, one a line.
    default: .
  accept:
    description: >-
      Text that holds the fingerprint of an intended change. By default the pull request's labels,
      so that the label accept:FINGERPRINT passes it.
    default: ${{ join(github.event.pull_request.labels.*.name, ',') }}
  base:
    description: The revision to compare with. Needed only where the event is no pull request.
    default: ''
  options:
    description: More options for ipflint, split at blanks.
    default: ''
  sarif-file:
    description: Where to write SARIF for code scanning. By default none is written.
    default: ''
  working-directory:
    description: The folder that the repository is checked out in.
    default: .

outputs:
  fingerprint:
    description: What to accept so that a failing gate passes. Empty if the gate passes.
    value: ${{ steps.gate.outputs.fingerprint }}
  report:
    description: The path of a file that holds the review comment, in Markdown.
    value: ${{ steps.gate.outputs.report }}
  sarif-file:
    description: The path of the SARIF file. Empty if none was written.
    value: ${{ steps.gate.outputs.sarif-file }}

runs:
  using: composite
  steps:
    - id: gate
      shell: sh
      working-directory: ${{ inputs.working-directory }}
      run: sh "$GITHUB_ACTION_PATH/scripts/github-action.sh"
      env:
        IPFLINT_PATHS: ${{ inputs.paths }}
        IPFLINT_ACCEPT: ${{ inputs.accept }}
        IPFLINT_BASE: ${{ inputs.base }}
        IPFLINT_OPTIONS: ${{ inputs.options }}
        IPFLINT_SARIF_FILE: ${{ inputs.sarif-file }}
        PULL_REQUEST_BASE: ${{ github.event.pull_request.base.sha }}
        PULL_REQUEST_HEAD: ${{ github.event.pull_request.head.sha }}
