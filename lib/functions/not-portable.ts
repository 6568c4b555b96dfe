import { SpillwayError } from '../base/errors.js';

/** `problem` is a sentence without its full stop. */
export function notPortable(problem: string): SpillwayError {
  return new SpillwayError(
    'SPILLWAY_NOT_PORTABLE',
    `${problem}. Use constants and data that is only read, and import any other object from a module. Or pass data in ` +
      'the option `context`, export helpers from a `preload` module, or move the function to a module of its own ' +
      'and pass `fromModule(path)`',
  );
}

export function describeFunction(name: string): string {
  return name ? `the function \`${name}\`` : 'the function';
}

export function notProvided(functionName: string, variable: string, preloadUrl: string | undefined): SpillwayError {
  const lack = preloadUrl === undefined ? '' : `, which the preload module ${preloadUrl} does not export`;
  return notPortable(`${describeFunction(functionName)} uses \`${variable}\` from outside itself${lack}`);
}

export function twoMeanings(functionName: string, variable: string, preloadUrl: string | undefined): SpillwayError {
  return notPortable(
    `${describeFunction(functionName)} uses \`${variable}\`, which has one value where the function is written and ` +
      `another in the preload module ${preloadUrl}. Rename one of them`,
  );
}
