"""The JSON that the driver and its tasks exchange. cluster/protocol.ts says what each field means."""

from __future__ import annotations

from typing import Literal, TypedDict, Union

# A tag and a payload.
Frame = tuple[bytes, bytes]
ORDER, SPLIT, DATA, BLOCK, RECORDS, TEXT, REPORT, FAILURE, END = (bytes([tag]) for tag in b"OSDBPTRFE")


class _PhaseBase(TypedDict):
    name: str
    inputs: list[int]


class Phase(_PhaseBase, total=False):
    paths: list[str]
    localPaths: list[str]
    reads: Literal["lines", "csv", "parquet", "whole"]
    cutRule: str
    bounds: list[str]
    output: OutputPath
    needsLayout: bool
    learnsLayout: bool


class OutputPath(TypedDict):
    path: str
    absolute: str
    isUrl: bool
    isParquet: bool


class _PlanBase(TypedDict):
    name: str
    job: object
    phases: list[Phase]
    node: str
    environment: dict[str, str | None]


class Plan(_PlanBase, total=False):
    tasks: int
    memory: int


class ListedFile(TypedDict):
    file: str
    path: str
    size: int


class Listing(TypedDict):
    files: list[ListedFile]
    warnings: list[object]


class TableTop(TypedDict):
    """Only the fields that the driver uses."""

    storedLength: int
    openCells: list[int]


class FoundTop(TypedDict):
    textStart: int
    top: TableTop


class LinesSurvey(TypedDict):
    length: int
    isBlank: bool
    endsInQuotes: list[bool]
    rests: list[int | None]


class _SurveyBase(TypedDict):
    length: int


class Survey(_SurveyBase, total=False):
    names: list[str]
    groups: list[tuple[int, int]]


class Examples(TypedDict):
    records: list[str]
    progress: float


ParquetPass = Literal["surveyTails", "findTable", "learnLayout"]
TablePass = Literal["surveyLines", "findEvidence", "learnConventions"]


class Order(TypedDict, total=False):
    kind: Literal[
        "run",
        "list",
        "findText",
        "findFields",
        "findTops",
        TablePass,
        ParquetPass,
        "countLines",
        "checkFields",
        "settle",
    ]
    job: object
    names: list[str]
    memory: int
    tmpDir: str
    phase: int
    task: int
    paths: list[str]
    stored: list[str]
    examples: list[str]
    heads: list[object]
    top: TableTop
    tops: dict[str, TableTop]
    lower: tuple[str, int] | None
    upper: tuple[str, int] | None
    firstIndex: int
    ranges: int
    layout: object
    findsLayout: bool
    failure: str
    linesBefore: int
    listingWarnings: list[list[object]]


class PhaseAnswer(TypedDict):
    records: int
    missesField: bool
    changesContext: bool
    peakMemory: int


class _LabelBase(TypedDict):
    file: str
    first: bool


class SplitLabel(_LabelBase, total=False):
    start: int
    end: int
    last: bool


class Failure(TypedDict, total=False):
    """A task's packed error and its split, or a code and a message."""

    packed: str
    split: SplitLabel
    code: str
    message: str


class Settlement(TypedDict):
    totals: dict[str, int]
    warnings: list[object]


Outcome = Union[Settlement, Failure]
