// The first byte of a value; docs/internals/encoding.md has the whole format.

export const UNDEFINED = 0;
export const NULL = 1;
export const FALSE = 2;
export const TRUE = 3;
export const INT32 = 4;
export const DOUBLE = 5;
export const INT64 = 6;
export const BIGINT = 7;
export const UTF8 = 8;
export const UTF16 = 9;
/** JSON that is parsed when it is read. */
export const JSON_TEXT = 10;
/** An object whose names are a header that the reader has already, by its place in a list that travels apart. */
export const ROW = 11;
export const OBJECT = 12;
export const ARRAY = 13;
/** An array with holes or named fields. */
export const IRREGULAR_ARRAY = 14;
export const DATE = 15;
export const BUFFER = 16;
export const VIEW = 17;
export const MAP = 18;
export const SET = 19;
export const ERROR = 20;
/** Written by V8's serializer. */
export const CLONED = 21;
/** Comes before a value that has references in it. */
export const GRAPH = 22;
/** An object met before in this value, by the order of first meeting. */
export const REFERENCE = 23;
/** An object without a prototype. */
export const BARE_OBJECT = 24;
/** Comes before an object that its traits follow. */
export const WITH_TRAITS = 25;
/** A view of a buffer that is a value of its own, because others see it too. */
export const WINDOW = 26;
/** An object that the reader has already, by its place in a list that travels apart. */
export const KNOWN = 27;
/** JSON whose record keeps this text when it is read. */
export const SOURCE_TEXT = 28;

/** These two tags have a number below `INLINE_LIMIT` added to them: the value, or the length. */
export const SMALL_INTEGER = 0x40;
export const SHORT_ASCII = 0x80;
export const INLINE_LIMIT = 0x40;

// No value starts with these, so the shuffle marks other things with them.
/** Some of `countDistinct`'s values: each a length and a key, and then a length of 0. */
export const MEMBERS = 0xfd;
/** The entry has no state for this aggregator. */
export const NO_STATE = 0xfe;
/** The key as the user gave it follows, because its bytes alone would not restore it. */
export const ORIGINAL_KEY = 0xff;
