// An object lists fields such as "2016" first, and ascending, however it was made. So where columns have such names,
// their order has to reach the writer by another way.
import { Stamp } from '../base/stamp.js';
import { isIndex } from '../codec/field.js';
import { namesInText } from '../codec/json-parse.js';
import { sourceText } from '../codec/source-text.js';

type Names = readonly string[];

/** The names, if an object might not keep their order. */
export function fragileOrder(names: Names | undefined): Names | undefined {
  return names?.some(isIndex) ? names : undefined;
}

class Ordered extends Stamp {
  readonly #names: Names;

  constructor(record: object, names: Names) {
    super(record);
    this.#names = names;
  }

  static of(record: object): Names | undefined {
    return #names in record ? record.#names : undefined;
  }
}

/** For a record that leaves its job, and may come to a writer by any way. */
export function keepOrder(record: unknown, names: Names): void {
  if (typeof record === 'object' && record !== null && Object.isExtensible(record) && !Ordered.of(record)) {
    new Ordered(record, names);
  }
}

export function keptOrder(record: unknown): Names | undefined {
  return typeof record === 'object' && record !== null ? Ordered.of(record) : undefined;
}

/** The record's fields. One that is named like a number follows what it follows in the record's text, or in `order`. */
export function fieldsInOrder(record: object, order: Names | undefined): string[] {
  const fields = Object.keys(record);
  if (fields.length === 0 || !isIndex(fields[0])) return fields;
  const text = sourceText(record);
  const unplaced = new Set(fields);
  const followers = new Map<string | undefined, string[]>();
  let group: string[] = [];
  followers.set(undefined, group);
  for (const name of text === undefined ? (order ?? []) : namesInText(text)) {
    if (!unplaced.delete(name)) continue;
    if (isIndex(name)) group.push(name);
    else followers.set(name, (group = []));
  }
  const others = fields.filter((name) => !isIndex(name) || unplaced.has(name));
  return [...followers.get(undefined)!, ...others.flatMap((name) => [name, ...(followers.get(name) ?? [])])];
}
