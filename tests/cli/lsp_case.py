"""A small editor that talks to `ipflint --lsp`, and keeps its own copy of each open text."""

import json
import os
import re
import select
import subprocess
from pathlib import Path
from urllib.parse import unquote, urlparse

from harness import BUILD, ProgramTest

PATIENCE = 120
LINE_END = re.compile(r"\r\n|\r|\n")
VERSIONED = {"workspace": {"workspaceEdit": {"documentChanges": True}}}
RESOLVING = {
    **VERSIONED,
    "textDocument": {
        "codeAction": {"dataSupport": True, "resolveSupport": {"properties": ["edit"]}}
    },
}


def frame(message):
    body = message if isinstance(message, bytes) else json.dumps(message).encode()
    return b"Content-Length: %d\r\n\r\n%s" % (len(body), body)


def position_of(text, offset):
    lines = LINE_END.split(text[:offset])
    units = len(lines[-1].encode("utf-16-le", "surrogatepass")) // 2
    return {"line": len(lines) - 1, "character": units}


def offset_of(text, position):
    starts = [0] + [end.end() for end in LINE_END.finditer(text)]
    start = starts[position["line"]]
    units = text[start:].encode("utf-16-le", "surrogatepass")[:2 * position["character"]]
    return start + len(units.decode("utf-16-le", "surrogatepass"))


def text_in(text, stretch):
    return text[offset_of(text, stretch["start"]):offset_of(text, stretch["end"])]


def edited(text, edits):
    for edit in reversed(edits):
        start, end = (offset_of(text, edit["range"][side]) for side in ("start", "end"))
        text = text[:start] + edit["newText"] + text[end:]
    return text


class Editor:
    def __init__(self, folder, *options):
        self.folder = folder
        self.process = subprocess.Popen(
            [BUILD / "ipflint", "--lsp", *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=folder,
            bufsize=0,
        )
        self.unread = b""
        self.last_id = 0
        self.texts = {}
        self.versions = {}
        self.shown = {}
        self.notifications = []

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def name(self, uri):
        if not uri.startswith("file:"):
            return uri
        return str(Path(unquote(urlparse(uri).path)).relative_to(self.folder))

    def text(self, name):
        if name in self.texts:
            return self.texts[name]
        return (self.folder / name).read_bytes().decode("utf-8-sig", "surrogateescape")

    def write(self, data):
        while data:
            data = data[self.process.stdin.write(data):]

    def send(self, *messages):
        """In one write, so that they all wait at once."""
        self.write(b"".join(frame({"jsonrpc": "2.0", **message}) for message in messages))

    def notify(self, method, **params):
        self.send({"method": method, "params": params})

    def receive(self):
        while True:
            header = re.match(rb"Content-Length: (\d+)\r\n\r\n", self.unread)
            if header and len(self.unread) >= header.end() + int(header[1]):
                break
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "no answer"
            more = os.read(self.process.stdout.fileno(), 1 << 16)
            assert more, self.process.stderr.read().decode()
            self.unread += more
        end = header.end() + int(header[1])
        message = json.loads(self.unread[header.end():end].decode())
        self.unread = self.unread[end:]
        assert message["jsonrpc"] == "2.0"
        if "method" in message:
            self.notifications.append(message)
        if message.get("method") == "textDocument/publishDiagnostics":
            self.shown[self.name(message["params"]["uri"])] = message["params"]
        return message

    def response(self):
        while "method" in (message := self.receive()):
            pass
        return message

    def request(self, method, params=None):
        self.last_id += 1
        return {"id": self.last_id, "method": method, "params": params}

    def call(self, method, params=None):
        self.send(self.request(method, params))
        response = self.response()
        assert response["id"] == self.last_id, response
        return response

    def ask(self, method, name, **params):
        params["textDocument"] = {"uri": self.uri(name)}
        response = self.call(f"textDocument/{method}", params)
        assert "error" not in response, response
        return response["result"]

    def ask_at(self, method, name, marked, **params):
        """`marked` is a piece of the text, with | at the cursor."""
        text = self.texts[name]
        offset = text.index(marked.replace("|", "")) + marked.index("|")
        return self.ask(method, name, position=position_of(text, offset), **params)

    def open(self, name, text=None):
        self.texts[name] = self.text(name) if text is None else text
        self.versions[name] = self.versions.get(name, 0) + 1
        document = {"uri": self.uri(name), "version": self.versions[name], "text": self.texts[name]}
        self.notify("textDocument/didOpen", textDocument={"languageId": "ipfilter", **document})

    def change(self, name, *changes):
        self.versions[name] += 1
        document = {"uri": self.uri(name), "version": self.versions[name]}
        params = {"textDocument": document, "contentChanges": changes}
        return {"method": "textDocument/didChange", "params": params}

    def replacement(self, name, old, new):
        text = self.texts[name]
        start = text.index(old)
        stretch = {"start": position_of(text, start), "end": position_of(text, start + len(old))}
        self.texts[name] = text.replace(old, new, 1)
        return self.change(name, {"range": stretch, "text": new})

    def replace(self, name, old, new):
        self.send(self.replacement(name, old, new))

    def close(self, name):
        del self.texts[name]
        self.notify("textDocument/didClose", textDocument={"uri": self.uri(name)})

    def settle(self):
        """An empty edit always gets its findings, and the other files' go out with them."""
        name = next(iter(self.texts))
        self.send(self.change(name))
        while self.shown.get(name, {}).get("version") != self.versions[name]:
            self.receive()
        self.call("$/nothing")

    def diagnostics(self, name):
        self.settle()
        return self.shown.get(name, {}).get("diagnostics", [])

    def findings(self, name):
        return [(d["range"]["start"]["line"] + 1, d.get("code")) for d in self.diagnostics(name)]

    def actions(self, name, line, **context):
        place = {"line": line - 1, "character": 0}
        stretch = {"start": place, "end": place}
        return self.ask("codeAction", name, range=stretch, context={"diagnostics": [], **context})

    def result_of(self, action):
        """The new text of each file that the action edits."""
        edit = action["edit"]
        changes = edit.get("changes") or {
            change["textDocument"]["uri"]: change["edits"]
            for change in edit.get("documentChanges", [])
        }
        return {
            self.name(uri): edited(self.text(self.name(uri)), edits)
            for uri, edits in changes.items()
        }

    def places(self, locations):
        """As (file, line, text)."""
        return [
            (name, place["range"]["start"]["line"] + 1, text_in(self.text(name), place["range"]))
            for place in locations or []
            for name in [self.name(place["uri"])]
        ]

    def finish(self):
        """The exit status, and standard error."""
        try:
            errors = self.process.communicate(timeout=PATIENCE)[1]
        finally:
            self.process.kill()
        return self.process.returncode, errors.decode()


class EditorTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.folder = self.folder.resolve()

    def start(self, *options, capabilities=VERSIONED):
        """At the end of the test the server must still answer, and leave with nothing to say."""
        editor = Editor(self.folder, *options)
        self.addCleanup(self.leave, editor)
        editor.welcome = editor.call("initialize", {"capabilities": capabilities})["result"]
        editor.notify("initialized")
        return editor

    def leave(self, editor):
        try:
            self.assertIsNone(editor.call("shutdown")["result"])
            editor.notify("exit")
        finally:
            outcome = editor.finish()
        self.assertEqual(outcome, (0, ""))

    def editing(self, files, dialect="freebsd", **options):
        """Opens the first of the files. The others are only on the disk."""
        self.write(".ipflint.conf", f"dialect {dialect}\n")
        for name, text in files.items():
            self.write(name, text)
        editor = self.start(**options)
        editor.open(next(iter(files)))
        return editor
