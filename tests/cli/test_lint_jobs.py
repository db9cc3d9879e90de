"""What lint says does not depend on --jobs."""

import random

from harness import ProgramTest


def faulty_rules(count):
    """Enough work for several processes, with bans, dead rules and blocked replies."""
    rng = random.Random(1)
    yield "block in all"
    for number in range(count):
        client = f"172.16.{rng.randrange(250)}.0/24"
        if number % 10 == 0:
            yield f"block in quick on em0 from {client} to any"
        else:
            yield (
                f"pass in quick on em0 proto {rng.choice(('tcp', 'udp'))} "
                f"from {client if number % 7 else 'any'} "
                f"to 10.0.{number // 200}.{2 + number % 200} "
                f"port = {rng.choice((22, 53, 80, 123))}{' keep state' * (number % 4 != 0)}"
            )


class JobsTest(ProgramTest):
    def test_any_number_of_jobs_gives_the_same_report(self):
        self.write("ipf.conf", "\n".join(faulty_rules(600)) + "\n")
        site = "--if em0=172.16.0.1/12 --if em1=10.0.0.1/8 --limit fix-steps=100".split()
        alone = self.lint_json("--jobs", 1, *site, "ipf.conf")
        found = {finding["id"] for finding in alone["findings"]}
        for check in "reply-blocked", "shadowed", "ban-bypassed", "wrong-transport":
            self.assertIn(check, found)
        for jobs in 2, 5:
            self.assertEqual(self.lint_json("--jobs", jobs, *site, "ipf.conf"), alone)
