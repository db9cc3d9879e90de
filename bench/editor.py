"""Times `ipflint --lsp` from an edit of a rule file to its findings, and prints the seconds."""

import argparse
import json
import statistics
import subprocess
import time
from pathlib import Path
from typing import IO, Any, NamedTuple

Message = dict[str, Any]
ROUNDS = 15


class Server(NamedTuple):
    requests: IO[bytes]
    answers: IO[bytes]

    def send(self, **message: Any) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.requests.flush()

    def receive(self) -> Message:
        length = int(self.answers.readline().partition(b":")[2])
        self.answers.readline()
        message: Message = json.loads(self.answers.read(length))
        return message

    def await_findings(self, uri: str, version: int) -> None:
        while True:
            params = self.receive().get("params", {})
            if (params.get("uri"), params.get("version")) == (uri, version):
                return


def edit_times(ipflint: Path, rules: Path, rounds: int = ROUNDS) -> list[float]:
    """Each edit adds a rule in the middle of the file, which no earlier text had."""
    text = rules.read_text(encoding="utf-8")
    uri = rules.resolve().as_uri()
    middle = {"line": text.count("\n") // 2, "character": 0}
    command = [str(ipflint), "--lsp", "--no-config"]
    times = []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin is not None and process.stdout is not None
        server = Server(process.stdin, process.stdout)
        server.send(id=1, method="initialize", params={"capabilities": {}})
        opened = {"uri": uri, "version": 0, "text": text}
        server.send(method="textDocument/didOpen", params={"textDocument": opened})
        server.await_findings(uri, 0)
        for version in range(1, rounds + 1):
            rule = f"pass in quick proto tcp from 198.18.0.0/24 to any port = {version}\n"
            change = {"range": {"start": middle, "end": middle}, "text": rule}
            params = {"textDocument": {"uri": uri, "version": version}, "contentChanges": [change]}
            start = time.perf_counter()
            server.send(method="textDocument/didChange", params=params)
            server.await_findings(uri, version)
            times.append(time.perf_counter() - start)
        server.send(id=2, method="shutdown")
        server.receive()
        server.send(method="exit")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ipflint", type=Path)
    parser.add_argument("rules", type=Path)
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    arguments = parser.parse_args()
    times = edit_times(arguments.ipflint, arguments.rules, arguments.rounds)
    print(f"median {statistics.median(times):.3f}, best {min(times):.3f}")


if __name__ == "__main__":
    main()
