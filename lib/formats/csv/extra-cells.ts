import { distinctNames } from './columns.js';
import type { Dialect } from './dialect.js';
import { RowScanner } from './row-scanner.js';

/** Makes further columns of the cells that a ragged row has past the last one. */
export class ExtraCells {
  private wide: RowScanner | undefined;
  private fields: string[] = [];

  constructor(private readonly dialect: Dialect) {}

  /** As with a trailing delimiter, an empty cell gives no field. An array keeps the places of its items. */
  addTo(record: object, row: RowScanner): void {
    if (!this.wide || this.wide.capacity < row.cellCount) this.widen(row);
    const wide = this.wide!.repeat(row);
    for (let cell = row.capacity; cell < row.cellCount; cell++) {
      const text = wide.text(cell);
      if (text.trim() === '') continue;
      if (Array.isArray(record)) while (record.length < cell) record.push('');
      (record as Record<string, unknown>)[Array.isArray(record) ? cell : this.fields[cell]] = text;
    }
  }

  private widen({ bytes, cellCount }: RowScanner): void {
    const names = Array.from({ length: 2 * cellCount }, () => '');
    for (const { cell, field } of this.dialect.columns) names[cell] = field;
    this.fields = distinctNames(names);
    this.wide = new RowScanner(bytes, { ...this.dialect, ragged: false }, names.length);
  }
}
