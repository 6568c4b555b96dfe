"""The driver's dealings with Hadoop's file systems: finding input, and streaming it to tasks."""

import functools
import json
import os
import re
import zipfile
from collections import namedtuple

from pyspark import RDD
from pyspark.serializers import NoOpSerializer

from spillway_task import job_error

# `name` is for messages. A split without `start` and `end` is the whole file.
File = namedtuple("File", "name uri size")
Split = namedtuple("Split", "file start end first", defaults=(None, None, True))

NO_END = 2**63 - 1
SCHEME = re.compile(r"[a-z][a-z0-9+.-]*:/", re.IGNORECASE)
# Opening a file takes about as long as reading this much of one.
OPENING_BYTES = 64 * 1024


class Files:
    def __init__(self, spark, node):
        self.spark, self.node = spark, node
        self.hadoop = spark._jsc.hadoopConfiguration()
        self.Path = spark._jvm.org.apache.hadoop.fs.Path
        self.defaults_to_local = self.hadoop.get("fs.defaultFS", "file:").startswith("file:")
        self.reader = _compile_reader(spark)

    def _is_local(self, path):
        return self.defaults_to_local and not SCHEME.match(path)

    def _local_path(self, path):
        return self.Path("file", None, os.path.abspath(path))

    def locate(self, path):
        """The file system, and the whole path in it."""
        located = self._local_path(path) if self._is_local(path) else self.Path(path)
        system = located.getFileSystem(self.hadoop)
        return system, system.makeQualified(located)

    def find(self, paths):
        """The files in path order, each once. Local paths are matched by the local engine's own code."""
        local = [path for path in paths if self._is_local(path)]
        found = {}
        if local or not paths:
            for entry in self.node.ask({"kind": "list", "paths": local}):
                located = self._local_path(entry["path"])
                found[located.toString()] = File(entry["file"], located.toUri().toString(), entry["size"])
        for path in paths:
            if not self._is_local(path):
                found.update((file.name, file) for file in self._match(path))
        return [found[name] for name in sorted(found)]

    def _match(self, pattern):
        if "**" in pattern:
            message = f"Hadoop cannot match ** in {pattern}. Name the folder, which is read with all below it"
            raise job_error(message, "SPILLWAY_BAD_OPTION")
        system, path = self.locate(pattern)
        is_exact = not re.search(r"[*?\[{]", pattern)
        matches = [status for status in system.globStatus(path) or [] if is_exact or _is_data(status)]
        files = [file for status in matches for file in self._walk(system, status)]
        if not files:
            raise job_error(f"No file matches {pattern}", "SPILLWAY_NO_INPUT")
        return files

    def _walk(self, system, status):
        path = status.getPath()
        if status.isDirectory():
            for child in filter(_is_data, system.listStatus(path)):
                yield from self._walk(system, child)
        else:
            yield File(path.toString(), path.toUri().toString(), status.getLen())

    def read(self, tasks):
        """An RDD with a partition for each list of splits, of what SplitReader gives."""
        lines = ["\n".join(map(_describe, splits)) for splits in tasks]
        chunks = self.spark._jsc.parallelize(lines, len(lines)).flatMap(self.reader)
        return RDD(chunks, self.spark, NoOpSerializer())


@functools.cache
def _compile_reader(spark):
    """Once for an application, because Py4J takes two classes of one name for the same."""
    compiler = spark._jvm.org.codehaus.janino.SimpleCompiler()
    with open(os.path.join(os.path.dirname(__file__), "SplitReader.java"), encoding="utf-8") as source:
        compiler.cook(source.read())
    jar = os.path.join(spark._temp_dir, "spillway-reader.jar")
    with zipfile.ZipFile(jar, "w") as archive:
        for name, code in compiler.getBytecodes().items():
            archive.writestr(name.replace(".", "/") + ".class", bytes(code))
    spark._jsc.addJar(spark._jvm.java.io.File(jar).toURI().toString())
    reader = compiler.getClassLoader().loadClass("spillway.SplitReader").newInstance()
    reader.configure(spark._jsc.hadoopConfiguration())
    return reader


def _is_data(status):
    name = status.getPath().getName()
    return not name.startswith(".") and name != "_SUCCESS"


def _describe(split):
    file, start, end, first = split
    label = {"file": file.name, "first": first, **({} if start is None else {"start": start, "end": end})}
    return f"{'+' if first else ''}{start or 0}\t{end or NO_END}\t{file.uri}\t{json.dumps(label)}"


def cut(file, text_start, task_bytes):
    """Splits of equal size. A `text_start` of None means that the file cannot be cut."""
    if text_start is None:
        return [Split(file)]
    count = -(-file.size // task_bytes)
    edges = [text_start + (file.size - text_start) * at // count for at in range(count + 1)]
    return [Split(file, edges[at], edges[at + 1], at == 0) for at in range(count)]


def pack(splits, task_bytes):
    """Gives neighbouring small files to one task, which keeps them in input order."""
    tasks, room = [], 0
    for split in splits:
        size = split.file.size if split.start is None else split.end - split.start
        if size > room or not tasks:
            tasks.append([])
            room = task_bytes
        tasks[-1].append(split)
        room -= size + OPENING_BYTES
    return tasks
