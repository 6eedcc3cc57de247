"""MiniZinc's answers, shared between tests: a job that it has finished is not run a second time."""

import hashlib
import json
from pathlib import Path

from cfmodels.engine.process_pool import Processes


class Replay:
    """Stands in for a process, with what the real one said of the very same job."""

    pid, reusable = 0, False

    def __init__(self, path):
        self.path = path

    def messages(self):
        return iter(json.loads(self.path.read_text()))

    def kill(self):
        pass


def share(patch, store):
    """Keep the answer of each WebAssembly job that ends well in that folder, and use it again."""
    start, release = Processes.start, Processes.release

    def starting(pool, command, arguments, launcher):
        if not launcher:
            return start(pool, command, arguments, launcher)
        folder = Path(arguments[-1]).parent
        job = [own.replace(str(folder), "") for own in arguments]
        job += [(own.name, own.read_bytes()) for own in sorted(folder.rglob("*")) if own.is_file()]
        if (path := store / hashlib.sha256(repr(job).encode()).hexdigest()).exists():
            return Replay(path)
        process, said = start(pool, command, arguments, launcher), []

        def messages():
            for message in type(process).messages(process):
                said.append(message)
                if message["type"] == "exit" and message["code"] == 0:
                    (draft := path.with_suffix(f".{process.pid}")).write_text(json.dumps(said))
                    draft.replace(path)
                yield message

        process.messages = messages
        return process

    def releasing(pool, process, reuse):
        if not isinstance(process, Replay):
            vars(process).pop("messages", None)
            release(pool, process, reuse)

    patch.setattr(Processes, "start", starting)
    patch.setattr(Processes, "release", releasing)
