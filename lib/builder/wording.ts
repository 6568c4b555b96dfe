// The engine's errors name the options of stages. A builder's user knows them by other names.
import { SpillwayError } from '../errors.js';
import type { Step } from '../plan/steps.js';

const BUILDER_REMEDIES =
  'In a builder, `context` is context() and `preload` is autoload(). Without concurrent(), any function works';

export function notPairsProblem(given: string): string {
  return `The mapper must give [key, value] pairs, but gave ${given}. Yield each pair, or return an array of them, even of one: [[key, value]]`;
}

function reworded({ code, message, stage }: SpillwayError, steps: Step[]): string {
  if (code === 'SPILLWAY_NOT_PORTABLE' && !message.endsWith(BUILDER_REMEDIES)) return `${message}. ${BUILDER_REMEDIES}`;
  const found =
    code === 'SPILLWAY_NOT_A_PAIR' && stage === 'reduce' && /^(.*?: ).*?group, not (.*)\. Map/s.exec(message);
  if (!found) return message;
  const [, place, record] = found;
  return steps.some(({ name }) => name === 'map')
    ? place + notPairsProblem(record)
    : `${place}Without map(), the input must be [key, value] pairs, not ${record}`;
}

export function inBuilderTerms<Thrown>(error: Thrown, steps: Step[]): Thrown {
  if (!(error instanceof SpillwayError)) return error;
  const said = error.message;
  error.message = reworded(error, steps);
  error.stack = error.stack?.replace(said, () => error.message);
  return error;
}
