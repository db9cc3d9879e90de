- id: ipflint
  name: ipflint
  description: Judge a staged change to IPFilter rules. Needs ipflint on the PATH.
  entry: scripts/pre-commit.sh
  language: script
  # A list or a shared pool may have any name, and a deleted file matches no pattern.
  always_run: true
  pass_filenames: false
