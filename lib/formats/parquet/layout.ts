// What the reader and the writer both know of a page's bytes.

/** Of the length before a byte array, or before a page's levels. */
export const LENGTH_BYTES = 4;

/** The bits that a level or an index takes, if none is above `most`. */
export const widthOf = (most: number): number => 32 - Math.clz32(most);
