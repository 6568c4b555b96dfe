import { SpillwayError } from './errors.js';
import { inStage, keepParts, partsOf, render } from './message.js';
import { preview } from './preview.js';

export interface Place {
  stage: string;
  file?: string;
  line?: number;
  index?: number;
  key?: [unknown];
}

/** Of a record that is spoken of after its task. */
export type RecordPlace = Pick<Place, 'file' | 'line'> & { index: number };

export function describePlace({ file, line, index, key }: Omit<Place, 'stage'>): string | undefined {
  if (key) return `key ${preview(key[0])}`;
  if (line !== undefined) return file === undefined ? `line ${line}` : `${file}:${line}`;
  const record = index === undefined ? undefined : `record ${index}`;
  return record && file !== undefined ? `${record}, from ${file}` : (record ?? file);
}

export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

/** Adds the stage and the place as fields. The library's own errors also say them; a user's keeps its message. */
export function placeError(thrown: unknown, place: Place): Error {
  const error = isError(thrown)
    ? thrown
    : new SpillwayError('SPILLWAY_FUNCTION_THREW', `The function threw ${preview(thrown)}`, { cause: thrown });
  const { stage, file, line, index, key } = place;
  if (error instanceof SpillwayError) {
    if (error.stage !== undefined) return error;
    // The stack is formatted when it is first read, so that must be before the message changes.
    const { message: said, stack } = error;
    const known = { ...place, file: error.file ?? file, line: line ?? error.line };
    const where =
      known.line === undefined && known.file !== undefined && said.includes(known.file)
        ? undefined
        : describePlace(known);
    const message = inStage(stage, where, partsOf(error));
    keepParts(error, message).message = render(message);
    error.stack = stack?.replace(said, () => error.message);
    // A parser gives the line within its piece.
    if (line !== undefined) error.line = line;
  }
  for (const [name, value] of Object.entries({ stage, file, line, index, key: key?.[0] })) {
    // Reflect, because the error may be frozen.
    if (value !== undefined && !(name in error)) Reflect.set(error, name, value);
  }
  return error;
}
