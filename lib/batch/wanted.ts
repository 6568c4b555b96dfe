// What is wanted of a record, as a tree of its fields. It is plain data, and goes to workers with each task.

/** Of any value but a plain object, all is wanted. */
export interface Wanted {
  /** Unset if all of it is. */
  fields?: ReadonlyMap<string, Wanted>;
  /** Its reader may change it. */
  isWritten?: boolean;
  /** Names with dots that a path may stand for. A record that has one is wanted whole. */
  aliases?: readonly string[];
}

export const ALL: Wanted = {};
export const NOTHING: Wanted = { fields: new Map() };

/** As `fieldReader` reads it. */
export function atPath(path: string | number): Wanted {
  const [head, ...rest] = String(path).split('.');
  return {
    fields: new Map([[head, rest.length > 0 ? atPath(rest.join('.')) : ALL]]),
    aliases: rest.map((_, at) => [head, ...rest.slice(0, at + 1)].join('.')),
  };
}

export function isWritten({ isWritten: itself = false, fields }: Wanted): boolean {
  return itself || [...(fields?.values() ?? [])].some(isWritten);
}

export function union(a: Wanted, b: Wanted): Wanted {
  if (!a.fields || !b.fields) return { isWritten: isWritten(a) || isWritten(b) };
  const fields = new Map(a.fields);
  for (const [name, field] of b.fields) fields.set(name, union(fields.get(name) ?? NOTHING, field));
  return { fields, aliases: [...(a.aliases ?? []), ...(b.aliases ?? [])] };
}

export function pathsOf({ fields }: Wanted): string[] {
  return [...(fields ?? [])].flatMap(([name, field]) =>
    field.fields?.size ? pathsOf(field).map((path) => `${name}.${path}`) : [name],
  );
}
