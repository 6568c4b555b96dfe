import { DuckDBInstance } from '@duckdb/node-api';

export const literal = (text) => `'${text.replaceAll("'", "''")}'`;

/** Writes a query's result to a file, on two threads. */
export async function copyTo(output, query, format, settings = {}) {
  const database = await DuckDBInstance.create(':memory:', {
    threads: '2',
    temp_directory: `${output}.spill`,
    ...settings,
  });
  const connection = await database.connect();
  await connection.run(`COPY (${query}) TO ${literal(output)} (${format})`);
  connection.closeSync();
  database.closeSync();
}
