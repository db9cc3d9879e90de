"""The commit hook, the GitHub action and the GitLab job, on real git repositories.

The two services are played from their documentation: the checkout that each makes, and the
variables that it sets.
"""

import json
import re
import shutil
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from fleet_case import ADMINS, TELNET, FleetTest, fingerprint_in, pool
from harness import BUILD, ROOT

HOOK = ROOT / "scripts/pre-commit.sh"


class RecipeTest(FleetTest):
    def leave_on_path(self, *tools, **scripts):
        folder = self.outside / "bin"
        folder.mkdir()
        for tool in tools:
            (folder / tool).symlink_to(shutil.which(tool))
        for name, script in scripts.items():
            (folder / name).write_text(f"#!/bin/sh\n{script}\n")
            (folder / name).chmod(0o755)
        self.environment["PATH"] = str(folder)


class HookTest(RecipeTest):
    def setUp(self):
        super().setUp()
        (self.folder / ".git/hooks").mkdir(exist_ok=True)
        (self.folder / ".git/hooks/pre-commit").symlink_to(HOOK)

    def test_harmless_commits_pass(self):
        self.write("README", "Our firewalls.\n")
        self.git("add", "README")
        self.assert_status(self.try_commit(), 0)
        self.write("hosts/a/ipf.conf", "# The first host.\n" + ADMINS)
        self.assert_status(self.try_commit("-a"), 0)

    def test_a_change_is_refused_until_accepted(self):
        self.write("shared/pool.conf", pool("10.0.0.0/8"))
        self.git("add", "-A")
        refusal = self.try_commit()
        self.assert_status(refusal, 1)
        self.assertIn("[opened]", refusal.stderr)
        self.assert_status(self.try_commit(IPFLINT_ACCEPT="0" * 40), 1)
        self.assert_status(self.try_commit(IPFLINT_ACCEPT=fingerprint_in(refusal.stderr)), 0)

    def test_deleting_the_shared_pool_is_refused(self):
        self.git("rm", "-q", "shared/pool.conf")
        refusal = self.try_commit()
        self.assert_status(refusal, 1)
        self.assertIn("ippool.conf", refusal.stderr)

    def test_editing_a_list_is_judged(self):
        self.write("shared/admins.txt", "10.1.0.0/24\n")
        self.write("shared/pool.conf", pool('"file://shared/admins.txt"'))
        self.git("add", "-A")
        self.assert_status(self.try_commit("--no-verify"), 0)
        self.write("shared/admins.txt", "10.0.0.0/8\n")
        refusal = self.try_commit("-a")
        self.assert_status(refusal, 1)
        self.assertIn("[opened]", refusal.stderr)

    def test_only_what_is_committed_counts(self):
        """With -a or a path, git gives the hook an index of its own."""
        self.write("hosts/a/ipf.conf", ADMINS + TELNET)
        for arguments in (["-a"], ["hosts/a/ipf.conf"]):
            refusal = self.try_commit(*arguments)
            self.assert_status(refusal, 1)
            self.assertIn("port 23", refusal.stderr)
        self.assert_status(self.try_commit("--allow-empty"), 0)

        self.git("add", "-A")
        self.write("hosts/a/ipf.conf", ADMINS)
        self.assert_status(self.try_commit(), 1)
        self.write("hosts/b/ipf.conf", "# The second host.\n" + ADMINS)
        self.assert_status(self.try_commit("hosts/b/ipf.conf"), 0)

    def test_in_a_linked_work_tree(self):
        self.git("worktree", "add", "-q", self.outside / "linked")
        self.folder = self.outside / "linked"
        self.write("hosts/a/ipf.conf", ADMINS + TELNET)
        refusal = self.try_commit("-a")
        self.assert_status(refusal, 1)
        self.assertIn("port 23", refusal.stderr)

    def test_the_first_commit_adds_its_sites(self):
        self.git("update-ref", "-d", "HEAD")
        refusal = self.try_commit()
        self.assert_status(refusal, 1)
        self.assert_status(self.try_commit(IPFLINT_ACCEPT=fingerprint_in(refusal.stderr)), 0)

    def test_options_are_passed_on_and_files_are_not(self):
        self.leave_on_path(ipflint='printf "<%s>" "$@"')
        for words, passed in (
            ((), ""),
            (("a/ipf.conf", "site b/ipf.conf"), ""),
            (("--", "--odd-name"), ""),
            (("--hosts", "our hosts", "--", "a/ipf.conf", "--"), "<--hosts><our hosts>"),
            (("--fail-on", "error", "--"), "<--fail-on><error>"),
            (("--fail-on", "error"), "<--fail-on><error>"),
        ):
            with self.subTest(words):
                seen = self.run_here(HOOK, *words).stdout
                self.assertEqual(seen, "<--staged><--accept><>" + passed)

    def test_a_missing_ipflint_is_named(self):
        self.leave_on_path()
        result = self.run_here(HOOK)
        self.assert_status(result, 2)
        self.assertIn("not on the PATH", result.stderr)


class ServiceTest(RecipeTest):
    """The test's first folder is the service's repository, and each job gets a checkout of it."""

    def propose(self, files):
        """A branch of two commits. Meanwhile `main` opens port 25, which is none of its doing."""
        self.origin = self.folder
        self.fork = self.revision("main")
        self.git("checkout", "-q", "-b", "topic")
        for name, text in files.items():
            self.write(name, text)
        self.commit_all()
        self.write("README", "Our firewalls.\n")
        self.commit_all()
        self.git("checkout", "-q", "main")
        self.write("hosts/c/ipf.conf", ADMINS + TELNET.replace("23", "25"))
        self.commit_all()
        self.git("checkout", "-q", "-b", "merged")
        self.git("merge", "-q", "--no-edit", "topic")
        self.main, self.topic, self.merged = map(self.revision, ("main", "topic", "merged"))

    def check_out(self, commit, shallow=True):
        self.folder = Path(tempfile.mkdtemp(dir=self.outside))
        self.git("init", "-q")
        self.git("remote", "add", "origin", self.origin.as_uri())
        self.git("fetch", "-q", *(["--depth=1"] if shallow else []), "origin", commit)
        self.git("checkout", "-q", commit)

    def assert_only_telnet(self, text):
        self.assertIn("port 23", text)
        self.assertNotIn("port 25", text)


class ActionTest(ServiceTest):
    DEFINITION = (ROOT / "action.yml").read_text(encoding="utf-8")
    LABELS = "join(github.event.pull_request.labels.*.name, ',')"

    def run_action(self, labels=(), is_pull_request=True, **inputs):
        """Runs the step of action.yml with its own defaults and variables."""
        values = {
            self.LABELS: ",".join(labels),
            "github.event.pull_request.base.sha": self.main if is_pull_request else "",
            "github.event.pull_request.head.sha": self.topic if is_pull_request else "",
        }

        def expand(text):
            return re.sub(r"\$\{\{ (.*?) \}\}", lambda found: values[found[1]], text)

        pattern = r"^  ([a-z-]+):\n(?:    .*\n)*?    default: '?(.*?)'?$"
        for name, default in re.findall(pattern, self.DEFINITION, re.MULTILINE):
            values[f"inputs.{name}"] = inputs.pop(name.replace("-", "_"), expand(default))
        self.assertEqual(inputs, {})
        rows = re.findall(r"^ +([A-Z_]+): (.*)$", self.DEFINITION, re.MULTILINE)
        (command,) = re.findall(r"^ +run: (.*)$", self.DEFINITION, re.MULTILINE)

        temporary = Path(tempfile.mkdtemp(dir=self.outside))
        output, summary = temporary / "output", temporary / "summary"
        output.touch()
        summary.touch()
        result = self.run_here(
            *("sh", "-ec", command),
            **{name: expand(value) for name, value in rows},
            GITHUB_ACTION_PATH=str(ROOT),
            GITHUB_OUTPUT=str(output),
            GITHUB_STEP_SUMMARY=str(summary),
            RUNNER_TEMP=str(temporary),
        )
        result.outputs = dict(line.split("=", 1) for line in output.read_text().splitlines())
        result.summary = summary.read_text(encoding="utf-8")
        return result

    def test_a_change_fails_until_its_label_is_set(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        self.check_out(self.merged)
        result = self.run_action(["bug"], sarif_file="out/ipflint.sarif")
        self.assert_status(result, 1)
        self.assertRegex(result.stdout, r"(?m)^::error file=hosts/a/ipf.conf,line=3,.*port 23")
        self.assert_only_telnet(result.summary)

        outputs = result.outputs
        self.assertEqual(set(outputs), set(re.findall(r"gate\.outputs\.(\S+)", self.DEFINITION)))
        self.assertEqual(outputs["fingerprint"], fingerprint_in(result.summary))
        self.assertEqual(Path(outputs["report"]).read_text(encoding="utf-8"), result.summary)
        self.assertTrue((self.folder / "out/ipflint.sarif").samefile(outputs["sarif-file"]))
        (run,) = json.loads(Path(outputs["sarif-file"]).read_bytes())["runs"]
        self.assertIn("opened", [finding["ruleId"] for finding in run["results"]])

        label = "accept:" + outputs["fingerprint"]
        self.assertLessEqual(len(label), 50, "GitHub takes no longer label")
        self.check_out(self.merged)
        self.assert_status(self.run_action(["accept:" + "0" * 40]), 1)
        self.assert_status(self.run_action([label], accept=""), 1)
        result = self.run_action(["won't fix", label, "good first issue"])
        self.assert_status(result, 0)
        self.assertEqual(result.outputs["fingerprint"], "")

    def test_a_harmless_change_passes_in_every_checkout(self):
        self.propose({"hosts/a/ipf.conf": "# The first host.\n" + ADMINS})
        for commit in (self.merged, self.topic):
            for shallow in (True, False):
                with self.subTest(merged=commit == self.merged, shallow=shallow):
                    self.check_out(commit, shallow)
                    self.assert_status(self.run_action(), 0)
                    self.assertTrue(shallow or not (self.folder / ".git/shallow").exists())

    def test_the_branch_alone_is_compared_with_where_it_forked(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        self.check_out(self.topic)
        result = self.run_action()
        self.assert_status(result, 1)
        self.assert_only_telnet(result.stdout)

    def test_the_merge_outranks_an_older_base_in_the_event(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        self.check_out(self.merged)
        self.main = self.fork
        self.assert_only_telnet(self.run_action().stdout)

    def test_a_checkout_without_the_change_is_no_pass(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        self.check_out(self.main)
        result = self.run_action()
        self.assert_status(result, 2)
        self.assertIn("does not hold the pull request", result.stdout)

    def test_other_events_name_their_base(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        for base in (self.main, "main", "origin/main"):
            with self.subTest(base):
                self.check_out(self.merged)
                self.assert_only_telnet(self.run_action(is_pull_request=False, base=base).stdout)
        for base, words in (("", "is no pull request"), ("absent", "cannot fetch")):
            result = self.run_action(is_pull_request=False, base=base)
            self.assert_status(result, 2)
            self.assertIn(words, result.stdout)

    def test_paths_and_options(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET, "site d/ipf.conf": "block in all\n"})
        self.check_out(self.merged)
        self.assert_status(self.run_action(paths="hosts/b\nhosts/c\n"), 0)
        result = self.run_action(paths="hosts/b\nsite d\n")
        self.assert_status(result, 1)
        self.assertIn("site d", result.summary)
        result = self.run_action(options="--dialect none", sarif_file="ipflint.sarif")
        self.assert_status(result, 2)
        self.assertIn("--dialect", result.stderr)
        self.assertEqual(result.outputs, {})

    def test_sarif_is_not_written_through_a_link(self):
        self.propose({"NOTES": "None.\n"})
        self.check_out(self.merged)
        (self.folder / "ipflint.sarif").symlink_to("README")
        self.assert_status(self.run_action(sarif_file="ipflint.sarif"), 0)
        self.assertEqual((self.folder / "README").read_text(), "Our firewalls.\n")

    def test_a_missing_ipflint_is_built_from_the_action(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        self.check_out(self.merged)
        self.leave_on_path(
            *("sh", "git", "sed", "tail", "cat", "mktemp", "mkdir", "ln"),
            make=f'echo "$2 $4"; mkdir "${{3#*=}}" && ln -s "{BUILD}/ipflint" "${{3#*=}}"',
        )
        result = self.run_action()
        self.assert_status(result, 1)
        self.assertIn(f"{ROOT} linter\n", result.stdout)
        self.assert_only_telnet(result.summary)


class GitLabTest(ServiceTest):
    DEFINITION = (ROOT / "ci/gitlab.yml").read_text(encoding="utf-8")

    def run_job(self, is_merged, shallow=False, shell="bash", **variables):
        """A runner gives all the lines to one shell, bash or else sh, and stops at a failure."""
        script = re.search(r"^  script:\n((?:    .*\n)+)", self.DEFINITION, re.MULTILINE)[1]
        lines = re.findall(r"^    - (.*)$", script, re.MULTILINE)
        self.check_out(self.merged if is_merged else self.topic, shallow)
        return self.run_here(
            *(shell, "-ec", "\n".join(lines)),
            CI_MERGE_REQUEST_DIFF_BASE_SHA=self.fork,
            CI_MERGE_REQUEST_TARGET_BRANCH_SHA=self.main if is_merged else "",
            **variables,
        )

    def artifact(self, kind):
        name = re.search(rf"^ +{kind}: (.*)$", self.DEFINITION, re.MULTILINE)[1]
        return (self.folder / name).read_text(encoding="utf-8")

    def test_a_change_fails_in_every_pipeline_and_leaves_its_reports(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        for is_merged in (False, True):
            for shallow, shell in ((False, "bash"), (True, "sh")):
                with self.subTest(is_merged=is_merged, shallow=shallow):
                    result = self.run_job(is_merged, shallow, shell)
                    self.assert_status(result, 1)
                    self.assert_only_telnet(result.stdout)
                    issues = json.loads(self.artifact("codequality"))
                    paths = {issue["location"]["path"] for issue in issues}
                    self.assertEqual(paths, {"hosts/a/ipf.conf"})
                    suites = ElementTree.fromstring(self.artifact("junit"))
                    self.assertIsNotNone(suites.find(".//failure"))

    def test_a_label_or_the_variable_accepts_it(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        fingerprint = fingerprint_in(self.run_job(True).stdout)
        self.assert_status(self.run_job(True, CI_MERGE_REQUEST_LABELS="accept:" + "0" * 40), 1)
        self.assert_status(self.run_job(True, IPFLINT_ACCEPT=fingerprint), 0)
        labels = f"won't fix,accept:{fingerprint}"
        self.assert_status(self.run_job(True, CI_MERGE_REQUEST_LABELS=labels), 0)
        self.assertIsNone(ElementTree.fromstring(self.artifact("junit")).find(".//failure"))

    def test_a_harmless_change_passes(self):
        self.propose({"hosts/a/ipf.conf": "# The first host.\n" + ADMINS})
        for is_merged in (False, True):
            self.assert_status(self.run_job(is_merged), 0)

    def test_paths_and_options(self):
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        self.assert_status(self.run_job(True, IPFLINT_PATHS="hosts/b hosts/c"), 0)
        result = self.run_job(True, IPFLINT_OPTIONS="--dialect none")
        self.assertNotEqual(result.returncode, 0)
        self.assertIn("--dialect", result.stderr)


class JenkinsTest(ServiceTest):
    def test_the_documented_step(self):
        manual = (ROOT / "docs/ci.md").read_text(encoding="utf-8")
        (step,) = re.findall(r"steps \{ sh '(.*)' \}", manual)
        self.propose({"hosts/a/ipf.conf": ADMINS + TELNET})
        self.git("update-ref", "refs/remotes/origin/main", "main")
        refusal = self.run_here("sh", "-c", step, CHANGE_TARGET="main", ACCEPT="")
        self.assert_status(refusal, 1)
        report = ElementTree.parse(self.folder / "ipflint.xml")
        self.assert_only_telnet(report.findtext(".//failure"))
        accept = fingerprint_in(refusal.stderr)
        self.assert_status(self.run_here("sh", "-c", step, CHANGE_TARGET="main", ACCEPT=accept), 0)
