// The engine's errors name the options of stages. A builder's user knows them by other names.
import { SpillwayError } from '../../base/errors.js';

const BUILDER_REMEDIES =
  'In a builder, `context` is context() and `preload` is autoload(). Without concurrent(), any function works';

function reworded({ code, message }: SpillwayError): string {
  if (code === 'SPILLWAY_NOT_PORTABLE' && !message.endsWith(BUILDER_REMEDIES)) return `${message}. ${BUILDER_REMEDIES}`;
  if (code !== 'SPILLWAY_NOT_A_PAIR') return message;
  return message.replace(/Map records to pairs.*$/, 'A builder without map() takes pairs as its input');
}

export function inBuilderTerms<Thrown>(error: Thrown): Thrown {
  if (!(error instanceof SpillwayError)) return error;
  const said = error.message;
  error.message = reworded(error);
  error.stack = error.stack?.replace(said, () => error.message);
  return error;
}
