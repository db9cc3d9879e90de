- id: ipflint
  name: ipflint
  description: Judge a staged change to IPFilter rules. Needs ipflint on the PATH.
  entry: scripts/pre-commit.sh
  language: script
  # A list or a shared pool may have any name, and a deleted file matches no pattern.
  always_run: true
  pass_filenames: false
- id: ipflint-fmt
  name: ipflint --fmt
  description: Lay out IPFilter rules and Postfix CIDR tables. Needs ipflint on the PATH.
  entry: ipflint --fmt
  language: system
  # Other programs have *.rules too, so only IPFilter's own names are taken by default.
  files: (^|/)(ipf6?|ipnat|ippool)\.(conf|rules|tables)$|\.cidr$
  # Sites may share a file.
  require_serial: true
