- id: ipflint
  name: ipflint
  description: Find dead rules and mistakes in IPFilter rules. Needs ipflint on the PATH.
  entry: scripts/pre-commit.sh
  language: script
  files: '(^|/)((ipf6?|ipnat|ippool)\.(conf|rules)|ippool\.tables|\.ipflint\.conf)$'
  require_serial: true
