import { messageOf, SpillwayError } from '../../../base/errors.js';
import { Damage, Unsupported } from '../../../io/compression/damage.js';

export function check(holds: unknown, problem: string): asserts holds {
  if (!holds) throw new Damage(problem);
}

/** `subject` starts the sentence. Whatever a library throws at bytes that make no sense is damage too. */
export function badInput(subject: string, cause: unknown): SpillwayError {
  if (cause instanceof SpillwayError) return cause;
  const problem = cause instanceof Unsupported ? cause.message : `is cut short or damaged (${messageOf(cause)})`;
  return new SpillwayError('SPILLWAY_BAD_INPUT', `${subject} ${problem}`, { cause });
}
