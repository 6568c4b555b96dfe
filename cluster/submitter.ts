// The state of the submitting process that a job's functions can see, and that an executor's own would differ from.

export interface Submitter {
  argv: string[];
  /** The names of its environment variables. Their values stay here, since some are secrets. */
  variables: string[];
}

export function describeSubmitter(): Submitter {
  return { argv: process.argv, variables: Object.keys(process.env) };
}

/** The variables that give a new process this one's time zone and locale. Null is for one that must be unset. */
export function zoneAndLocale(): Record<string, string | null> {
  const { TZ, LC_ALL = null, LC_MESSAGES = null, LANG = null } = process.env;
  // Unset or as a path, TZ means whatever zone the machine has.
  const zone = TZ === undefined || /^:?\//.test(TZ) ? Intl.DateTimeFormat().resolvedOptions().timeZone : TZ;
  return { TZ: zone ?? 'UTC', LC_ALL, LC_MESSAGES, LANG };
}

/** Call before the job is loaded. The set fills with the variables that the job reads and only the submitter has. */
export function standInFor({ argv, variables }: Submitter): Set<string> {
  process.argv = argv;
  const absent = new Set(variables.filter((name) => !Object.hasOwn(process.env, name)));
  const missed = new Set<string>();
  // Only a name that the environment lacks is looked for in its prototype.
  const watcher = new Proxy(Object.getPrototypeOf(process.env) as object, {
    get(prototype, name, receiver): unknown {
      if (typeof name === 'string' && absent.has(name)) missed.add(name);
      return Reflect.get(prototype, name, receiver);
    },
  });
  Object.setPrototypeOf(process.env, watcher);
  return missed;
}
