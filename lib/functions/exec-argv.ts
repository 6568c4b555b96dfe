const INPUT_TYPE = /(^|\s)--input[-_]type\b/;

/** Flags that decide how modules load or what a thread may do, and that take a value. */
const WITH_VALUE =
  /^(-r|-C|--require|--import|--(experimental-)?loader|--conditions|--disable-warning|--allow-fs-(read|write))$/;

const SWITCHES = new RegExp(
  '^--(no-)?(warnings|deprecation|addons|enable-source-maps|preserve-symlinks|permission|allow-[a-z-]+|' +
    '(experimental-)?(permission|(strip|transform)-types|(require|detect)-module|(vm|wasm)-modules|sqlite|' +
    'import-meta-resolve))$',
);

/**
 * The `execArgv` for a new Worker. Undefined lets it inherit every flag, which is best, but a worker that inherits
 * `--input-type` cannot load its file. A list of its own may not hold V8's flags or the process's (which apply to it
 * anyway), so that list has only flags known to be a thread's.
 */
export function workerExecArgv(): string[] | undefined {
  const flags = process.execArgv;
  const inEnvironment = INPUT_TYPE.test(process.env.NODE_OPTIONS ?? '');
  if (!inEnvironment && !flags.some((flag) => INPUT_TYPE.test(flag))) return undefined;
  // A worker reads NODE_OPTIONS again, and an empty value takes the flag back.
  const kept = inEnvironment ? ['--input-type', ''] : [];
  for (let at = 0; at < flags.length; at++) {
    const [name] = flags[at].split('=', 1);
    if (WITH_VALUE.test(name)) kept.push(...(name === flags[at] ? [name, flags[++at]] : [flags[at]]));
    else if (SWITCHES.test(name)) kept.push(flags[at]);
  }
  return kept;
}
