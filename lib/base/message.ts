// A message names its remedy in the library's terms, such as an option, where the command line has a flag. So it is kept
// in parts. They are plain data, which can be posted to another thread, and a string is only ever text: nothing that a
// user's data holds can be taken for a term.
import { Stamp } from './stamp.js';

export type Message = string | readonly (Message | Term)[];

/** `text` is how the library says it. */
export type Term = { text: string } & (
  | { kind: 'stage' }
  | { kind: 'option'; name: string; value?: string }
  | { kind: 'turn off' | 'turn on'; name: string }
  | { kind: 'aggregator'; name: string; field?: string }
  | { kind: 'reader'; format: string }
  | { kind: 'phrase'; name: PhraseName }
);

/** Words that have no counterpart term by term, named for what they mean. */
export type PhraseName =
  | 'that option'
  | 'source of types'
  | 'source of columns'
  | 'nameless column holds'
  | 'leave untyped'
  | 'read without units'
  | 'read separators'
  | 'convert to number'
  | 'convert to date'
  | 'treat as null'
  | 'leave out records'
  | 'write as jsonl';

/** The tag for a template with terms in it. */
export function msg(texts: TemplateStringsArray, ...values: (Message | number)[]): Message {
  const parts = new Array<Message>(texts.length + values.length);
  parts[0] = texts[0];
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    parts[2 * at + 1] = typeof value === 'number' ? String(value) : value;
    parts[2 * at + 2] = texts[at + 1];
  }
  return parts;
}

export function option(name: string, text = `option '${name}'`): Message {
  return [{ kind: 'option', name, text }];
}

/** `value` is as it would be typed. */
export function optionValue(name: string, value: string): Message {
  return [{ kind: 'option', name, value, text: `${name}: ${value}` }];
}

export function turnOff(name: string): Message {
  return [{ kind: 'turn off', name, text: `set ${name}: false` }];
}

export function turnOn(name: string): Message {
  return [{ kind: 'turn on', name, text: `set ${name}: true` }];
}

/** With `field`, as it would be typed, this is the whole call. */
export function aggregatorTerm(name: string, field?: string): Message {
  return [{ kind: 'aggregator', name, field, text: field === undefined ? `agg.${name}` : `agg.${name}(${field})` }];
}

export function useReader(format: string, stages: string): Message {
  return [{ kind: 'reader', format, text: `use ${stages}` }];
}

export function phrase(name: PhraseName, text: string): Message {
  return [{ kind: 'phrase', name, text }];
}

/** Puts the stage, and the place if there is one, before a message. */
export function inStage(stage: string, place: string | undefined, message: Message): Message {
  if (place === undefined) return [{ kind: 'stage', text: `${stage}: ` }, message];
  return [{ kind: 'stage', text: `${stage}, at ` }, `${place}: `, message];
}

export function render(message: Message, spell?: (term: Term) => string): string {
  if (typeof message === 'string') return message;
  let text = '';
  for (const part of message) {
    if (typeof part === 'string') text += part;
    else if ('kind' in part) text += spell ? spell(part) : part.text;
    else text += render(part, spell);
  }
  return text;
}

/** A private field leaves an error to print and compare as before. A WeakMap would slow down skipping bad records. */
class WithParts extends Stamp {
  #parts: Message = '';

  static set(error: Error, parts: Message): void {
    (#parts in error ? error : new WithParts(error)).#parts = parts;
  }

  static get(error: Error): Message | undefined {
    return #parts in error ? error.#parts : undefined;
  }
}

/** `message` is what the error already says. */
export function keepParts<Kept extends Error>(error: Kept, message: Message): Kept {
  if (Array.isArray(message)) WithParts.set(error, message);
  return error;
}

export function keptParts(error: Error): Message | undefined {
  return WithParts.get(error);
}

/** What the error says: in parts if it has them, and nobody has changed its message since. */
export function partsOf(error: Error): Message {
  const parts = keptParts(error);
  return parts && render(parts) === error.message ? parts : String(error.message);
}
