// An object literal is several times as fast as setting fields by name, so code that makes records is compiled. Names enter
// it only as JSON strings.

/** Wider objects are dictionaries in V8, and gain nothing from a literal. */
export const MOST_LITERAL_FIELDS = 127;
const MOST_KEPT = 256;

const compiled = new Map<string, unknown>();

/** `members` are each field's name, and the source of its value. */
export function objectLiteral(members: [name: string, value: string][]): string {
  // A literal's plain __proto__ would set the prototype.
  const keyOf = (name: string) => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
  return `{ ${members.map(([name, value]) => `${keyOf(name)}: ${value}`).join(', ')} }`;
}

/** The same source gives the same function, which V8 need not warm up again. Nothing if the process forbids compiling. */
export function compile<Compiled>(source: string): Compiled | undefined {
  if (compiled.has(source)) return compiled.get(source) as Compiled;
  if (compiled.size === MOST_KEPT) compiled.clear();
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval, @typescript-eslint/no-unsafe-call
    return compiled.set(source, new Function(`return ${source};`)()).get(source) as Compiled;
  } catch {
    return undefined;
  }
}
