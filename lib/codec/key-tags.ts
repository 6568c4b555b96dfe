// The first byte of a key. Their order is the order of keys; docs/internals/encoding.md has the whole format.

/** Ends text, bytes, a list or an object. It is lowest, so that a key comes before the longer keys it begins. */
export const END = 0x00;
export const NULL_KEY = 0x10;
export const FALSE = 0x20;
export const TRUE = 0x21;
// A negative number is its magnitude with every byte inverted, so its tag is from 0x76 to 0x7e.
export const ZERO = 0x80;
export const BELOW_ONE = 0x81;
/** The first of four tags, for a whole part of one to four bytes. */
export const SMALL = 0x82;
export const SAFE = 0x86;
export const UINT64 = 0x87;
export const HUGE = 0x88;
export const INFINITY = 0x89;
export const NOT_A_NUMBER = 0x8a;
export const DATE = 0x90;
export const TEXT = 0xa0;
export const BYTES = 0xb0;
export const LIST = 0xc0;
export const OBJECT = 0xd0;
