import type { Surroundings } from './inspection.js';
import type { Outline } from './outline.js';
import { ParsedScript } from './parsed-script.js';
import type { AnyFunction } from './types.js';

/** The mode in which a copy of `fn` behaves as `fn` does. Undefined when it matters and cannot be found. */
export function isStrict(
  fn: AnyFunction,
  outline: Outline,
  surroundings: Surroundings | undefined,
): boolean | undefined {
  // Sloppy mode accepts all strict code, but not the other way round.
  if (outline.mode !== 'unknown') return outline.mode === 'strict';
  if (Object.hasOwn(fn, 'caller')) return false;
  if (!surroundings) return undefined;
  if (surroundings.inModule) return true;
  return ParsedScript.of(surroundings.location.scriptId)?.isStrictAt(surroundings.location);
}
