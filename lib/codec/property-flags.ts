// The bits of the byte that follows a property's name among an object's traits.

export const ENUMERABLE = 1;
export const WRITABLE = 2;
export const CONFIGURABLE = 4;
/** The name stands for a symbol. */
export const SYMBOL = 8;
/** The value came with the object's other fields, so none follows. */
export const WRITTEN = 16;
/** In place of the value follows what it was, in words. */
export const LEFT_BEHIND = 32;
