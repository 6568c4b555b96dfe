"""Reads and writes Parquet with pyarrow and DuckDB.

peers.py write FOLDER                   writes the same kinds of values in many ways
peers.py count PATH CONDITION           prints how many rows DuckDB finds
peers.py pyarrow|duckdb PATH...         prints each table as a line of JSON, which peers.js makes values of
"""

from __future__ import annotations

import datetime
import json
import sys
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
ROWS = 3000


def tagged(scalar: pa.Scalar) -> object:
    """What the manual says that a reader makes of the value."""
    kind = scalar.type
    if not scalar.is_valid:
        return None
    if pa.types.is_map(kind):
        return {"map": [[tagged(entry[0]), tagged(entry[1])] for entry in scalar.values]}
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return [tagged(item) for item in scalar.values]
    if pa.types.is_struct(kind):
        return {"object": [[field.name, tagged(scalar[field.name])] for field in kind]}
    if pa.types.is_timestamp(kind):
        return {"date": scalar.value * 1000 // PER_SECOND[kind.unit]}
    if pa.types.is_date32(kind):
        return {"date": scalar.value * 86_400_000}
    if pa.types.is_time(kind):
        seconds, rest = divmod(scalar.value, PER_SECOND[kind.unit])
        digits = len(str(PER_SECOND[kind.unit])) - 1
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{rest:0{digits}}"
    return tagged_plain(scalar.as_py())


def tagged_plain(value: object) -> object:
    if isinstance(value, Decimal):
        return {"number": repr(float(value))} if Decimal(repr(float(value))) == value else format(value, "f")
    if isinstance(value, float):
        return {"number": repr(value).replace("inf", "Infinity")}
    if isinstance(value, int):
        return value if abs(value) < 2**53 else {"bigint": str(value)}
    return {"bytes": value.hex()} if isinstance(value, bytes) else str(value)


def read(peer: str, path: str) -> object:
    try:
        if peer == "pyarrow":
            table = pq.read_table(path, page_checksum_verification=True)
        else:
            table = duckdb.read_parquet(path, union_by_name=True).to_arrow_table()
    except (OSError, pa.ArrowException, duckdb.Error) as error:
        return {"error": str(error)}
    return {"names": table.column_names, "columns": [[tagged(cell) for cell in column] for column in table.columns]}


def sample_table() -> pa.Table:
    moment = datetime.datetime(1969, 12, 31, 23, 59, 59, 999_999)
    point = pa.struct([("x", pa.int32()), ("tags", pa.list_(pa.string()))])
    kinds: dict[str, tuple[pa.DataType, list[object]]] = {
        "flag": (pa.bool_(), [True, False]),
        "small": (pa.int8(), [-128, 127, 0]),
        "unsigned": (pa.uint32(), [0, 2**32 - 1]),
        "long": (pa.int64(), [-(2**63), 2**53 - 1, 2**53, -(2**53) + 1, 7]),
        "huge": (pa.uint64(), [2**64 - 1, 1]),
        "float": (pa.float32(), [1.1, float("inf")]),
        "double": (pa.float64(), [0.1, -0.0, float("nan"), 1e300]),
        "price": (pa.decimal128(9, 2), [Decimal("-0.07"), Decimal("1234567.10")]),
        "exact": (pa.decimal128(38, 18), [Decimal("0.1"), Decimal("-12345678901234567890.123456789012345678")]),
        "day": (pa.date32(), [datetime.date(1, 1, 1), datetime.date(2024, 2, 29)]),
        "clock": (pa.time64("us"), [datetime.time(23, 59, 59, 1)]),
        "moment": (pa.timestamp("us", "UTC"), [moment, datetime.datetime(2024, 1, 1)]),
        "fine": (pa.timestamp("ns"), [1_700_000_000_123_456_789, -1]),
        "größe 😀": (pa.string(), ["", "ä😀\ufeff", "\ufeffa", "x" * 300]),
        "bytes": (pa.binary(), [b"", b"\xff\x00"]),
        "lists": (pa.list_(pa.list_(pa.int64())), [[], [[]], [None, [1, None, 2**60]]]),
        "points": (pa.list_(point), [[{"x": 1, "tags": ["a", None]}, None, {"x": None, "tags": None}]]),
        "map": (pa.map_(pa.int32(), point), [[], [(1, None), (2, {"x": 2, "tags": []})]]),
    }
    columns = {"id": pa.array(range(ROWS)), "name": pa.array(f"é{at * 7919 % ROWS}" for at in range(ROWS))}
    for name, (kind, values) in kinds.items():
        columns[name] = pa.array([[*values, None][at % (len(values) + 1)] for at in range(ROWS)], kind)
    return pa.table(columns)


def write(folder: str) -> None:
    table = sample_table()
    small_pages = {"row_group_size": 1100, "data_page_size": 300, "write_batch_size": 37, "write_page_checksum": True}
    for at, codec in enumerate(["none", "snappy", "gzip", "brotli", "zstd", "lz4"]):
        options = {"data_page_version": f"{at % 2 + 1}.0", "use_dictionary": at % 3 > 0, **small_pages}
        pq.write_table(table, f"{folder}/pyarrow-{codec}.parquet", compression=codec, **options)
    old = {"use_deprecated_int96_timestamps": True, "use_compliant_nested_type": False}
    pq.write_table(table, f"{folder}/pyarrow-old.parquet", store_decimal_as_integer=True, **old)
    pq.write_table(table.slice(0, 0), f"{folder}/pyarrow-empty.parquet")
    duckdb.register("sample", table)
    duckdb.execute(f"copy sample to '{folder}/duckdb-1.parquet'")
    duckdb.execute(f"copy sample to '{folder}/duckdb-2.parquet' (parquet_version v2, compression zstd)")
    duckdb.execute(f"copy (from sample limit 0) to '{folder}/duckdb-empty.parquet'")
    keys = "select id, nullif(id % 3, 2) as a, ['x/y', 'ü=1'][id % 2 + 1] as b from sample limit 6"
    duckdb.execute(f"copy ({keys}) to '{folder}/parts' (format parquet, partition_by (a, b))")


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write(sys.argv[2])
    elif sys.argv[1] == "count":
        print(len(duckdb.read_parquet(sys.argv[2]).filter(sys.argv[3])))
    else:
        for given in sys.argv[2:]:
            print(json.dumps(read(sys.argv[1], given)))
