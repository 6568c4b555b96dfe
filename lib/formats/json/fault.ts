// Finds where a text stops being JSON, which JSON.parse tells for only some faults. It runs once, for an error.

const SPACE = /[ \t\r\n]*/y;
const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
// eslint-disable-next-line no-control-regex -- a string ends at one
const PART_OF_STRING = /[^"\\\x00-\x1f]+|\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** The number of bytes before the fault. The text's depth must have been checked. */
export function placeOfFault(bytes: Buffer): number {
  const text = bytes.toString('latin1');
  let at = 0;

  function pass(pattern: RegExp): boolean {
    pattern.lastIndex = at;
    if (!pattern.test(text)) return false;
    at = pattern.lastIndex;
    return true;
  }

  function passSign(sign: string): boolean {
    pass(SPACE);
    return text[at] === sign && ++at > 0;
  }

  function passString(): boolean {
    if (!passSign('"')) return false;
    while (pass(PART_OF_STRING));
    return text[at] === '"' && ++at > 0;
  }

  function passList(close: string, passItem: () => boolean): boolean {
    if (passSign(close)) return true;
    do if (!passItem()) return false;
    while (passSign(','));
    return passSign(close);
  }

  function passValue(): boolean {
    if (passSign('[')) return passList(']', passValue);
    if (passSign('{')) return passList('}', () => passString() && passSign(':') && passValue());
    return text[at] === '"' ? passString() : pass(SCALAR);
  }

  passValue();
  return at;
}
