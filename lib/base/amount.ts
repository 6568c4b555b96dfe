// A number with a currency or percent sign.

const SIGN = String.raw`%|[A-Z]{0,2}\p{Sc}|[A-Z]{3}|(?:[kK]r|S?Fr|Rs|руб|грн|лв)\.?|zł|Kč|Ft|lei|Rp|RM|円|元|원`;
/** The minus of `-$5` and the bracket of `($5)` stay with the number. */
const BEFORE = new RegExp(String.raw`^([-+(\u2212]?) ?(${SIGN}) *([-+(\u2212]?[\d.,].*)$`, 'u');
const BEHIND = new RegExp(String.raw`^(.*[\d.,][-)]?) ?(${SIGN})([-)]?)$`, 'u');

let currencyCodes: Set<string> | undefined;

export interface Amount {
  number: string;
  unit: string;
}

/** Nothing if the trimmed `text` has no unit. What is left need not be a number. */
export function splitUnit(text: string): Amount | undefined {
  if (!/[^\d.,-]/.test(text)) return undefined;
  const plain = text.replace(/[\u00a0\u2009\u202f\uff01-\uff5e\uffe0-\uffe6]/g, (odd) => odd.normalize('NFKC'));
  const [, start, unit, rest] = BEFORE.exec(plain) ?? BEHIND.exec(plain) ?? [];
  if (unit === undefined) return undefined;
  const isUnknownCode =
    /^[A-Z]{3}$/.test(unit) && !(currencyCodes ??= new Set(Intl.supportedValuesOf('currency'))).has(unit);
  return isUnknownCode ? undefined : { number: start + rest, unit };
}
