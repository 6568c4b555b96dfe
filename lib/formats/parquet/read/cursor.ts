// Reads one leaf of a row group. An entry is a value or a null, with the levels that say where in a row it stands.
import type { DataPageHeader, PageHeader } from 'hyparquet';
import { free } from '../../../base/bytes.js';
import { BATCH_ROWS } from '../../../base/thresholds.js';
import { Unsupported } from '../../../io/compression/damage.js';
import { LENGTH_BYTES, widthOf } from '../layout.js';
import { within } from '../limits.js';
import { decode } from './encodings.js';
import { badInput, check } from './faults.js';
import type { Leaf } from './fields.js';
import { HybridReader } from './hybrid.js';
import type { Pages } from './pages.js';
import { constantValues, type Meaning, type Values } from './values.js';

export const NULL_INDEX = -1;

/** Has some entries in hand, from `position` up to `count`. */
export abstract class Cursor {
  position = 0;
  count = 0;
  /** For each entry, its place among the `values`, or NULL_INDEX. */
  readonly indexes: Int32Array;
  values: Values = constantValues(0);
  hasNulls = false;
  /** The entries in hand take the values in turn. */
  isInOrder = false;

  constructor(
    room: number,
    readonly fitsCells: boolean,
  ) {
    this.indexes = new Int32Array(Math.min(room, BATCH_ROWS));
  }

  /** How many entries are in hand: at least one. */
  ready(): number {
    if (this.position === this.count) this.advance();
    return this.count - this.position;
  }

  take(): unknown {
    if (this.position === this.count) this.advance();
    return this.valueAt(this.position++);
  }

  valueAt(position: number): unknown {
    const index = this.indexes[position];
    return index === NULL_INDEX ? null : this.values.at(index);
  }

  abstract skipRows(count: number): void;

  /** Takes the next entries in hand. */
  protected abstract advance(): void;
}

export class ConstantCursor extends Cursor {
  constructor(value: string | number | null, rows: number) {
    super(rows, true);
    this.hasNulls = value === null;
    if (value === null) this.indexes.fill(NULL_INDEX);
    else this.values = constantValues(value);
  }

  skipRows(): void {
    // All its rows are alike.
  }

  protected advance(): void {
    this.position = 0;
    this.count = this.indexes.length;
  }
}

export class LeafCursor extends Cursor {
  dropsDigits = false;
  private readonly definitions: Int32Array;
  private readonly repetitions: Int32Array;
  private dictionary: Values | undefined;
  private page: Page | undefined;

  /** `unread` counts the entries of the pages to come, and `subject` names the column in an error. */
  constructor(
    readonly leaf: Leaf,
    private readonly meaning: Meaning,
    private readonly pages: Pages,
    private unread: number,
    private readonly subject: string,
  ) {
    super(unread, meaning.fitsCells);
    this.definitions = new Int32Array(this.indexes.length);
    this.repetitions = new Int32Array(leaf.repeated > 0 ? this.indexes.length : 0);
  }

  get isUsedUp(): boolean {
    return this.position === this.count && this.unread === 0 && !this.page?.left;
  }

  /** Of the next entry. */
  definition(): number {
    if (this.position === this.count) this.advance();
    return this.hasNulls ? this.definitions[this.position] : this.leaf.defined;
  }

  /** Of the next entry. The chunk's end counts as the start of a row. */
  repetition(): number {
    if (this.position === this.count) {
      if (this.isUsedUp) return 0;
      this.advance();
    }
    return this.repetitions[this.position];
  }

  skip(): void {
    if (this.position === this.count) this.advance();
    this.position++;
  }

  skipRows(count: number): void {
    for (let left = count; left > 0;) {
      if (this.leaf.repeated > 0) {
        do this.skip();
        while (this.repetition() > 0);
        left--;
      } else {
        if (this.position === this.count) left -= this.advance(left);
        const passed = Math.min(left, this.count - this.position);
        this.position += passed;
        left -= passed;
      }
    }
  }

  /** Lets go of the latest page now. */
  close(): void {
    if (this.page) free(this.page.bytes);
  }

  fault(error: unknown): Error {
    return badInput(this.subject, error);
  }

  /** Whole pages within the next `unwanted` entries are not read. Returns how many entries they had. */
  protected advance(unwanted = 0): number {
    try {
      let passed = 0;
      while (!this.page?.left) {
        if (unwanted > 0 && passed === unwanted) return passed;
        passed += this.turnPage(unwanted - passed);
      }
      this.readEntries(this.page);
      return passed;
    } catch (error) {
      throw this.fault(error);
    }
  }

  private turnPage(unwanted: number): number {
    const { pages } = this;
    check(this.unread > 0, 'it has too few values');
    const header = pages.next();
    if (header.type === 'INDEX_PAGE') return 0;
    const { dictionary_page_header: dictionary, data_page_header: first, data_page_header_v2: second } = header;
    const details = { DICTIONARY_PAGE: dictionary, DATA_PAGE: first, DATA_PAGE_V2: second }[header.type];
    check(details && Number.isInteger(details.num_values) && details.num_values >= 0, 'a page has no known type');
    const count = within('pageValues', details.num_values);
    if (details === dictionary) {
      this.dictionary = this.valuesOf(
        pages.unpack(pages.stored(header), header.uncompressed_page_size),
        'PLAIN',
        count,
      );
      return 0;
    }
    check(count <= this.unread, 'it has too many values');
    this.unread -= count;
    if (count <= unwanted) return count;
    this.close();
    this.page = this.openPage(
      details === first ? this.partsOfFirst(header, first) : this.partsOfSecond(header, second!),
      details,
    );
    return 0;
  }

  /** In the first version of pages, the levels are compressed too, and say their own lengths. */
  private partsOfFirst(header: PageHeader, details: DataPageHeader): Parts {
    let bytes = this.pages.unpack(this.pages.stored(header), header.uncompressed_page_size);
    function levels(most: number, encoding: string): Buffer {
      if (most === 0) return bytes.subarray(0, 0);
      if (encoding !== 'RLE') throw new Unsupported(`has levels in the encoding ${encoding}, which is not read`);
      const end = LENGTH_BYTES + bytes.readUInt32LE(0);
      check(end <= bytes.length, 'the levels go past their page');
      const own = bytes.subarray(LENGTH_BYTES, end);
      bytes = bytes.subarray(end);
      return own;
    }
    const repetitions = levels(this.leaf.repeated, details.repetition_level_encoding);
    const definitions = levels(this.leaf.defined, details.definition_level_encoding);
    return { repetitions, definitions, bytes };
  }

  private partsOfSecond(header: PageHeader, details: NonNullable<PageHeader['data_page_header_v2']>): Parts {
    const stored = this.pages.stored(header);
    const middle = details.repetition_levels_byte_length;
    const end = middle + details.definition_levels_byte_length;
    const length = header.uncompressed_page_size - end;
    check(middle >= 0 && end >= middle && end <= stored.length && length >= 0, 'the levels go past their page');
    const levels = Buffer.from(stored.subarray(0, end));
    const bytes = details.is_compressed ? this.pages.unpack(stored.subarray(end), length) : stored.subarray(end);
    return { repetitions: levels.subarray(0, middle), definitions: levels.subarray(middle), bytes };
  }

  private openPage(
    parts: Parts,
    { num_values: count, encoding }: Pick<DataPageHeader, 'num_values' | 'encoding'>,
  ): Page {
    const { bytes } = parts;
    const { defined, repeated } = this.leaf;
    const definitions = () => new HybridReader(parts.definitions, widthOf(defined));
    const repetitions = new HybridReader(parts.repetitions, widthOf(repeated));
    let indexes;
    if (encoding === 'PLAIN_DICTIONARY' || encoding === 'RLE_DICTIONARY') {
      check(this.dictionary, 'it has no dictionary');
      this.values = this.dictionary;
      indexes = new HybridReader(bytes.subarray(1), bytes.at(0) ?? 0);
    } else {
      this.values = this.valuesOf(bytes, encoding, this.countValues(definitions(), count));
    }
    this.isInOrder = !indexes;
    return { bytes, left: count, taken: 0, definitions: definitions(), repetitions, indexes };
  }

  private valuesOf(bytes: Buffer, encoding: DataPageHeader['encoding'], count: number): Values {
    const values = this.meaning.of(decode(bytes, encoding, count, this.leaf.element));
    this.dropsDigits ||= values.dropsDigits;
    return values;
  }

  private countValues(levels: HybridReader, entries: number): number {
    let count = 0;
    for (let left = entries, step; left > 0; left -= step) {
      step = Math.min(left, this.definitions.length);
      count += this.readDefinitions(levels, step);
    }
    return count;
  }

  /** Returns how many are values. If that is all of them, the levels may be left as they were. */
  private readDefinitions(levels: HybridReader, count: number): number {
    const { definitions } = this;
    const { defined } = this.leaf;
    if (levels.passRun(defined, count)) return count;
    levels.read(definitions, count);
    let present = 0;
    for (let at = 0; at < count; at++) {
      if (definitions[at] === defined) present++;
      else check(definitions[at] < defined, 'a level is too high');
    }
    return present;
  }

  private readEntries(page: Page): void {
    const { indexes, definitions } = this;
    const { defined, repeated } = this.leaf;
    const count = Math.min(page.left, indexes.length);
    if (repeated > 0) page.repetitions.read(this.repetitions, count);
    let present = this.readDefinitions(page.definitions, count);
    if (page.indexes) {
      check(page.indexes.read(indexes, present) < this.values.length, 'an index is past its dictionary');
    } else {
      const { taken } = page;
      for (let at = 0; at < present; at++) indexes[at] = taken + at;
      page.taken += present;
    }
    this.hasNulls = present < count;
    for (let at = count - 1; at >= present; at--)
      indexes[at] = definitions[at] === defined ? indexes[--present] : NULL_INDEX;
    page.left -= count;
    this.position = 0;
    this.count = count;
  }
}

interface Parts {
  repetitions: Buffer;
  definitions: Buffer;
  bytes: Buffer;
}

interface Page {
  bytes: Buffer;
  /** How many entries are not yet in hand, and how many values have been. */
  left: number;
  taken: number;
  definitions: HybridReader;
  repetitions: HybridReader;
  /** Unset unless its values are in the dictionary. */
  indexes: HybridReader | undefined;
}
