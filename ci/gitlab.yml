# Judges what a merge request does to IPFilter rules. The job's image or runner needs ipflint and git.
#
# IPFLINT_PATHS    the folders to look for sites in, split at blanks; by default all
# IPFLINT_OPTIONS  more options for ipflint, split at blanks
# IPFLINT_ACCEPT   the fingerprint of an intended change; the label accept:FINGERPRINT does the same

ipflint:
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  variables:
    GIT_DEPTH: "0"
  script:
    # Only a merged result has the first, and was made on it. A detached pipeline is the branch alone,
    # so it is compared with where it forked.
    - base=${CI_MERGE_REQUEST_TARGET_BRANCH_SHA:-$CI_MERGE_REQUEST_DIFF_BASE_SHA}
    # A project's own GIT_DEPTH outranks the one above.
    - git cat-file -e "$base" 2>/dev/null || git fetch -q --depth=1 origin "$base"
    - accept="${CI_MERGE_REQUEST_LABELS-},${IPFLINT_ACCEPT-}"
    - gate() ( set -f; ipflint --since "$base" --accept "$accept" "$@" ${IPFLINT_OPTIONS-} -- ${IPFLINT_PATHS-} )
    # The merge request may have put links there.
    - rm -f ipflint-quality.json ipflint-junit.xml
    - gate --format gitlab >ipflint-quality.json || test $? = 1
    - gate --format junit >ipflint-junit.xml || test $? = 1
    - gate --format text
  artifacts:
    when: always
    reports:
      codequality: ipflint-quality.json
      junit: ipflint-junit.xml
