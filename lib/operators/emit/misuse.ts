// The errors that the MapReduce class and the mapReduce stage share.
import { SpillwayError } from '../../base/errors.js';
import { isGenerator } from '../common/spread.js';

export function noReducerError(): SpillwayError {
  return new SpillwayError(
    'SPILLWAY_NO_REDUCER',
    'The mapper called emitIntermediate, but there is no reducer. Give one, or call emit',
  );
}

export function lateEmitError(): SpillwayError {
  return new SpillwayError(
    'SPILLWAY_BAD_RECORD',
    'mr was used after its mapper or reducer had returned. Emit before the function ends',
  );
}

export function intermediateInReducerError(): SpillwayError {
  return new SpillwayError(
    'SPILLWAY_BAD_RECORD',
    'A reducer cannot call emitIntermediate. To group again, pass the results to a second job',
  );
}

/** What a function returns is ignored, so a generator's body would never run and the job would give nothing. */
export function refuseGenerator<Result>(result: Result): Result {
  if (!isGenerator(result)) return result;
  throw new SpillwayError(
    'SPILLWAY_BAD_OPTION',
    'The function is a generator, but this style takes no yields. Call mr.emit or mr.emitIntermediate from a plain function',
  );
}
