"""Drives one Node task, on an executor or on the driver. It moves frames, and never looks at a record."""

import contextlib
import fcntl
import json
import os
import signal
import struct
import subprocess
import sys
import threading

from pyspark import SparkFiles
from pyspark.accumulators import AccumulatorParam

ORDER, SPLIT, DATA, BLOCK, RECORDS, TEXT, REPORT, FAILURE, END = (bytes([tag]) for tag in b"OSDBPTRFE")
HEADER = struct.Struct("<cI")
PIPE_BYTES = 1 << 20
# An executor's exception reaches the driver only as text. This marks the part of it that is data.
MARK = "spillway-outcome:"


class JobError(Exception):
    """`outcome` is a task's packed error, or a code and a message."""

    def __init__(self, text, outcome):
        super().__init__(text, outcome)
        self.text, self.outcome = text, outcome

    def __str__(self):
        return f"{self.text}\n{MARK}{json.dumps(self.outcome)}"


def job_error(message, code="SPILLWAY_CLUSTER_FAILED"):
    return JobError(message, {"code": code, "message": message})


class ByTask(AccumulatorParam):
    """A task that runs again replaces its entry."""

    def zero(self, value):
        return {}

    def addInPlace(self, entries, more):
        entries.update(more)
        return entries


class Node:
    """How to start a task. Without `folder` and `cwd`, it uses the files that Spark has brought to the executor."""

    def __init__(self, command, envelope, archive=None, folder=None, cwd=None):
        self.command, self.envelope, self.archive, self.folder, self.cwd = command, envelope, archive, folder, cwd

    def ask(self, order, frames=()):
        """The answer of a task whose other output is not needed."""
        return json.loads([payload for tag, payload in self.run(order, frames) if tag == END][0])

    def run(self, order, frames):
        """Yields the task's frames. The end frame comes only if the task has succeeded."""
        spark_folder = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0]
        order = {**self.envelope, **order, **({"tmpDir": spark_folder} if spark_folder else {})}
        child, output = self._start()
        upstream_errors = []
        feeder = threading.Thread(target=_feed, args=(child, order, frames, upstream_errors), daemon=True)
        feeder.start()
        try:
            last = None
            for frame in _frames(output):
                if frame[0] in (END, FAILURE):
                    last = frame
                    break
                yield frame
            child.wait()
        finally:
            child.kill()
            child.wait()
            output.close()
            # PySpark reads from the same socket as the feeder once this returns.
            feeder.join()
        if upstream_errors:
            raise upstream_errors[0]
        if last is None:
            raise job_error(_describe_death(child.returncode))
        if last[0] == FAILURE:
            failure = json.loads(last[1])
            raise JobError(failure.pop("text"), failure)
        yield last

    def _start(self):
        script = os.path.abspath(os.path.join(self.folder or SparkFiles.get(self.archive), "task.js"))
        reading, writing = os.pipe()
        try:
            child = subprocess.Popen(
                [self.command, script, str(writing)],
                stdin=subprocess.PIPE,
                stdout=sys.stderr.fileno(),
                pass_fds=[writing],
                cwd=self.cwd or SparkFiles.getRootDirectory(),
            )
        except OSError as error:
            os.close(reading)
            raise job_error(
                f"An executor cannot start Node as '{self.command}' ({error.strerror}). Install Node 20.19, 22.12 or "
                "later on every executor, or name it with --conf spark.spillway.node=PATH"
            ) from None
        finally:
            os.close(writing)
        # Larger pipes save most switches between the two processes. Only Linux has them.
        for pipe in (reading, child.stdin.fileno()):
            with contextlib.suppress(AttributeError, OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        return child, open(reading, "rb")


def _feed(child, order, frames, upstream_errors):
    def send(tag, payload):
        try:
            child.stdin.write(HEADER.pack(tag, len(payload)))
            child.stdin.write(payload)
            return True
        except BrokenPipeError:
            return False  # The task has its answer, or will say why it has none.

    try:
        if send(ORDER, json.dumps(order).encode()) and all(send(*frame) for frame in frames):
            send(END, b"")
    except BaseException as error:
        upstream_errors.append(error)
        child.kill()
    finally:
        with contextlib.suppress(BrokenPipeError):
            child.stdin.close()


def _frames(output):
    while len(header := output.read(HEADER.size)) == HEADER.size:
        tag, length = HEADER.unpack(header)
        payload = output.read(length)
        if len(payload) < length:
            return
        yield tag, payload


def _describe_death(status):
    if status >= 0:
        return f"A task's Node process exited with status {status} before it had finished. Does the job call process.exit?"
    return (
        f"A task's Node process was ended by {signal.Signals(-status).name}. If memory ran out, lower --memory or "
        "raise spark.executor.memoryOverhead"
    )


def file_frames(chunks):
    """Frames for what SplitReader gives."""
    starts_split = True
    for chunk in chunks:
        yield (SPLIT if starts_split else DATA), chunk
        starts_split = len(chunk) == 0


def lines_of(texts):
    """Spark ends each item that it saves with a line feed, so each is many lines without their last one."""
    held = []
    for text in texts:
        lines, line_feed, rest = text.rpartition(b"\n")
        if line_feed:
            yield b"".join([*held, lines])
            held = []
        held.append(rest)
    if any(held):
        yield b"".join(held)
