import { SpillwayError } from '../errors.js';

export function noReducerError(): SpillwayError {
  return new SpillwayError(
    'SPILLWAY_NO_REDUCER',
    'The mapper called emitIntermediate, but there is no reducer. Give one, or call emit',
  );
}
