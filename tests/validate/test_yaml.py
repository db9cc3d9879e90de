"""tests/cli/test_recipes.py reads the recipes as lines. A YAML parser must read the same."""

import unittest

import yaml

import test_recipes


class YamlTest(unittest.TestCase):
    def test_the_action_has_no_expression_in_its_command(self):
        text = test_recipes.ActionTest.DEFINITION
        (step,) = yaml.safe_load(text)["runs"]["steps"]
        self.assertIn(f" run: {step['run']}\n", text)
        self.assertNotIn("${{", step["run"])

    def test_each_line_of_the_job_is_a_whole_string(self):
        text = test_recipes.GitLabTest.DEFINITION
        for line in yaml.safe_load(text)["ipflint"]["script"]:
            self.assertIn(f"\n    - {line}\n", text)
