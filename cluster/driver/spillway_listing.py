"""Finds input files: local ones by the local engine's own code, and others through Hadoop."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple, cast
from urllib.parse import unquote

from spillway_hadoop import FileStatus, FileSystem, Hadoop, Path
from spillway_protocol import Listing, Phase
from spillway_task import Node, job_error

# Hadoop would match other files than bash does.
UNKNOWN_TO_HADOOP = [
    (re.compile(r"\*\*"), "Name the folder, which is read with all below it"),
    (re.compile(r"\{(-?\d+\.\.-?\d+|[a-zA-Z]\.\.[a-zA-Z])(\.\.-?\d+)?\}"), "List the values, as in {1,2,3}"),
    (re.compile(r"\[:\w+:\]"), "List the characters, as in [0-9]"),
    (re.compile(r"[?*+@!]\([^/]*\|[^/]*\)|[+@!]\([^/]*\)"), "List the choices, as in {a,b}"),
]


class File(NamedTuple):
    # For messages.
    name: str
    uri: str
    size: int


def find_files(hadoop: Hadoop, node: Node, phase: Phase) -> tuple[list[File], list[object]]:
    """The files that a phase reads, in path order and each once, and the local engine's warnings."""
    if "paths" not in phase:
        return [], []
    local = [*phase["localPaths"], *filter(hadoop.is_local, phase["paths"])]
    others = [path for path in phase["paths"] if not hadoop.is_local(path)]
    listing: Listing = {"files": [], "warnings": []}
    if local or not others:
        listing = cast(Listing, node.ask({"kind": "list", "paths": local}))
    found = [(hadoop.local_path(entry["path"]), entry["file"], entry["size"]) for entry in listing["files"]]
    if others:
        statuses = [status for path in others for status in _match(hadoop, path)]
        found += [(status.getPath(), status.getPath().toString(), status.getLen()) for status in statuses]
        unique: dict[str, tuple[Path, str, int]] = {}
        for entry in sorted(found, key=lambda entry: entry[0].toString()):
            unique.setdefault(_identity(entry[0]), entry)
        found = list(unique.values())
    return [File(name, path.toUri().toString(), size) for path, name, size in found], listing["warnings"]


def _match(hadoop: Hadoop, pattern: str) -> list[FileStatus]:
    # Hadoop takes the escapes of a URL for part of the name.
    decoded = unquote(pattern.removeprefix("file://"))
    is_url = pattern.startswith("file:///") and os.path.exists(decoded)
    path = hadoop.local_path(decoded) if is_url else hadoop.path(pattern)
    system = hadoop.system_of(path)
    if system.exists(path):
        matches = [system.getFileStatus(path)]
    else:
        for syntax, remedy in UNKNOWN_TO_HADOOP:
            if used := syntax.search(pattern):
                raise job_error(f"Hadoop cannot match {used[0]} in {pattern}. {remedy}", "SPILLWAY_BAD_OPTION")
        matches = [status for status in system.globStatus(path) or [] if _is_asked_for(status.getPath(), path)]
    seen: set[str] = set()
    files = [file for status in matches for file in _walk(system, status, seen)]
    if not files:
        raise job_error(f"No file matches {pattern}", "SPILLWAY_NO_INPUT")
    return files


def _walk(system: FileSystem, status: FileStatus, seen: set[str]) -> Iterator[FileStatus]:
    if not status.isDirectory():
        yield status
    elif (folder := _identity(status.getPath())) not in seen:
        seen.add(folder)
        children = {child.getPath().getName(): child for child in system.listStatus(status.getPath())}
        for name in sorted(children):
            if not _is_hidden(name):
                yield from _walk(system, children[name], seen)


def _identity(path: Path) -> str:
    uri = path.toUri()
    return os.path.realpath(uri.getPath()) if uri.getScheme() == "file" else uri.toString()


def _is_hidden(name: str) -> bool:
    """Spark's rule. A name such as `_day=1` is a partition's folder."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name) or name.endswith("._COPYING_")


def _is_asked_for(match: Path, pattern: Path) -> bool:
    """A wildcard passes over hidden names, unless the pattern spells what hides them."""
    spelt = re.split(r"[/{,}]", pattern.toUri().getPath())
    hidden_words = [word for word in spelt if _is_hidden(word)]
    names = match.toUri().getPath().split("/")
    return all(any(fnmatchcase(name, word) for word in hidden_words) for name in names if _is_hidden(name))
