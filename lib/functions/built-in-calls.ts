// What the language's own functions do with the objects that they are given. A context holds no code, so a method that is
// called on a part of it is one of these.

const words = (text: string) => new Set(text.split(/\s+/));

/** Methods that change the object on which they are called. */
export const CHANGES_RECEIVER =
  /^(add|clear|compile|copyWithin|delete|fill|getOrInsert\w*|grow|pop|push|resize|reverse|set\w*|shift|sort|splice|swap\d+|transfer\w*|unshift|\w*[wW]rite\w*|__define\w+)$/;

/** Static functions that change their first argument. */
export const CHANGES_ARGUMENT = words(
  'assign defineProperties defineProperty freeze preventExtensions seal setPrototypeOf',
);

/** Methods that move a global RegExp's `lastIndex`, and those that move a sticky one's when it is their argument. */
export const RUNS_PATTERN = words('exec test');
export const TAKES_PATTERN = words('match replace replaceAll');

/** Methods whose first argument is a function that gets the items. */
export const TAKES_CALLBACK = /^(catch|every|filter|find\w*|flatMap|forEach|map|reduce\w*|some|sort|then|toSorted)$/;

/** Methods that give one of the items of the object, or of a callback's results. */
export const GIVES_ITEM = words('at find findLast get getOrInsert getOrInsertComputed pop reduce reduceRight shift');

/** Methods that give the object itself, or another view of its bytes. */
export const GIVES_RECEIVER = words('catch finally subarray valueOf');

/** Methods that give a primitive, and keep nothing. */
export const GIVES_PRIMITIVE =
  /^(charAt|charCodeAt|codePointAt|compare|endsWith|equals|every|exec|find(Last)?Index|forEach|format|get(?!OrInsert)[A-Z]\w*|has\w*|includes|(i|lastI)ndexOf|is[A-Z]\w*|join|localeCompare|match\w*|normalize|pad\w+|propertyIsEnumerable|read[A-Z]\w*|repeat|replace\w*|search|some|split|startsWith|substr\w*|test|to(?!Sorted|Reversed|Spliced|Array)[A-Z]\w*|trim\w*)$/;

/** Methods whose result, or whose own object, comes to hold items and arguments. `emit` is `mapReduce`'s. */
export const HOLDS =
  words(`concat difference drop emit emitIntermediate entries filter flat flatMap intersection keys map
  next slice symmetricDifference take then toArray toReversed toSorted toSpliced union values with`);

/** Globals that give nothing of their arguments but primitives and deep copies. */
export const READING_GLOBALS = words(`BigInt Boolean Date Intl JSON Math Number RegExp String Symbol URL URLSearchParams
  atob btoa decodeURI decodeURIComponent encodeURI encodeURIComponent isFinite isNaN parseFloat parseInt structuredClone`);

/** Globals that may make another view of an argument's bytes. */
export const VIEW_GLOBALS = /^(Buffer|DataView|\w+\d\w*Array)$/;

/** Globals that make containers of their arguments' items. */
export const HOLDING_GLOBALS = /^(Array|Iterator|Map|Object|Promise|Set|WeakMap|WeakSet|\w*Error)$/;

/** Static functions that give what they are asked for of their first argument, whatever its name. */
export const READS_ANY_FIELD = words(
  'entries values get getOwnPropertyDescriptor getOwnPropertyDescriptors getPrototypeOf create fromEntries',
);

/** Static functions of any global that only ask. */
export const ASKS = words(
  'byteLength compare getOwnPropertyNames has hasOwn is isArray isBuffer isView keys load ownKeys',
);
