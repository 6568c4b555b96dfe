// How closely a copy must match its original. Each level looks at more than the one before, and so takes longer.

/** The value is known to be plain, as a parser's records are. Nothing is looked for. */
export const TRUSTED = 0;
/** For a shuffle, which must take what it is given. Copies are writable, and a getter becomes its value. */
export const STORED = 1;
/** As `STORED`, but what is frozen or sealed stays so. */
export const CLOSEST = 2;
/** What is seen to behave otherwise is refused. An instance of a class without methods counts as plain data. */
export const FAITHFUL = 3;
/** As `FAITHFUL`, and each field is looked at for a getter. That doubles the cost. */
export const THOROUGH = 4;
/** As `THOROUGH`, and any instance is refused, as is a typed array that is only a part of its buffer. */
export const EXACT = 5;

export type Fidelity =
  typeof TRUSTED | typeof STORED | typeof CLOSEST | typeof FAITHFUL | typeof THOROUGH | typeof EXACT;

/** A copy would behave otherwise than its original. The message names the obstacle, such as "a Proxy". */
export class Inexact extends Error {}
