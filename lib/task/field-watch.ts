import { SpillwayError } from '../base/errors.js';
import { fieldNames, fieldReader } from '../codec/field.js';

/** What one thread saw of the fields that a stage names. */
export interface FieldReport {
  unseen: (string | number)[];
  /** Some of the fields that records did have. */
  names: string[];
}

const SAMPLED_RECORDS = 100;
const MOST_NAMES = 40;

/** Notices a named field that no record has. That is nearly always a typing mistake, and would give one null group. */
export class FieldWatch {
  /** No field has been found in another letter case. */
  readsAsNamed = true;
  private readonly unseen = new Set<string | number>();
  private readonly names = new Set<string>();
  private misses = 0;
  private used = false;

  /** With `anyCase`, a record that lacks a field may have it in another letter case. */
  constructor(private readonly anyCase = false) {}

  /** Every field has turned up, so a faster path need not tell the watch any more. */
  get satisfied(): boolean {
    return this.unseen.size === 0;
  }

  reader(field: string | number): (record: unknown) => unknown {
    const respelled = () => void (this.readsAsNamed = false);
    const read = this.anyCase && typeof field === 'string' ? anyCaseReader(field, respelled) : fieldReader(field);
    let seen = false;
    this.unseen.add(field);
    return (record) => {
      const value = read(record);
      if (!seen) seen = this.observe(field, record, value);
      return value;
    };
  }

  /** Nothing if this thread read no record. */
  report(): FieldReport | undefined {
    return this.used ? { unseen: [...this.unseen], names: [...this.names] } : undefined;
  }

  private observe(field: string | number, record: unknown, value: unknown): boolean {
    this.used = true;
    if (value !== undefined || (typeof record === 'object' && record !== null && Object.hasOwn(record, field))) {
      this.unseen.delete(field);
      return true;
    }
    if (this.misses++ >= SAMPLED_RECORDS) return false;
    for (const name of fieldNames(record)) this.names.add(name);
    // An inner field that is there, but holds `undefined`.
    return this.names.has(String(field)) && this.unseen.delete(field);
  }
}

function loosely(name: string | number): string {
  return String(name).trim().toLowerCase();
}

/** Two fields that differ only in case are ambiguous, and match nothing. */
function anyCaseReader(field: string, respelled: () => void): (record: unknown) => unknown {
  const readExact = fieldReader(field);
  let readSimilar = readExact;
  return (record) => {
    const exact = readExact(record);
    if (exact !== undefined) return exact;
    if (readSimilar(record) === undefined) {
      const similar = Object.keys(record as object).filter((name) => loosely(name) === loosely(field));
      if (similar.length !== 1) return undefined;
      readSimilar = fieldReader(similar[0]);
      respelled();
    }
    return readSimilar(record);
  };
}

export function unknownFieldError(reports: FieldReport[]): SpillwayError | undefined {
  const field = reports.at(0)?.unseen.find((name) => reports.every(({ unseen }) => unseen.includes(name)));
  if (field === undefined) return undefined;
  const names = [...new Set(reports.flatMap((report) => report.names))];
  const similar = names.find((name) => loosely(name) === loosely(field));
  const seen =
    names.length > 0 ? `Fields seen: ${names.slice(0, MOST_NAMES).join(', ')}` : 'The records have no fields';
  const hint = similar === undefined ? '' : ` Did you mean '${similar}'?`;
  return new SpillwayError('SPILLWAY_UNKNOWN_FIELD', `No record has the field '${field}'.${hint} ${seen}`);
}
