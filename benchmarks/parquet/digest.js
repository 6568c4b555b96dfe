// Usage: node benchmarks/parquet/digest.js INPUT OUTPUT
// Has DuckDB sum up a Parquet file of the table `groups`, so that two files with the same rows in order give one line.
import { tables } from '../everyday/tables.js';
import { copyTo, literal } from '../peers/duckdb-copy.js';

const [input, output] = process.argv.slice(2);
const cells = Object.entries(tables.groups.columns).map(([name, type]) => `${name}::${type}`);
const rows = `read_parquet(${literal(input)}, file_row_number = true)`;

await copyTo(output, `SELECT count(*), sum(hash(file_row_number, ${cells.join()})) FROM ${rows}`, 'FORMAT csv');
