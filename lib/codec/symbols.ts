// Symbols that name fields, as text. One that `Symbol()` made exists on its own thread only. Elsewhere it has a stand-in,
// which turns into the symbol again when the record returns.

const REGISTERED = 'r';
const WELL_KNOWN = 'w';
const UNIQUE = 'u';

const texts = new WeakMap<symbol, string>();
const symbols = new Map<string, WeakRef<symbol>>();
const forgotten = new FinalizationRegistry<string>((text) => symbols.get(text)?.deref() ?? symbols.delete(text));

function wellKnownName(symbol: symbol): string | undefined {
  const name = symbol.description?.slice('Symbol.'.length);
  return name && Reflect.get(Symbol, name) === symbol ? name : undefined;
}

export function isSameEverywhere(symbol: symbol): boolean {
  return (Symbol.keyFor(symbol) ?? wellKnownName(symbol)) !== undefined;
}

export function symbolAsText(symbol: symbol): string {
  const registered = Symbol.keyFor(symbol);
  if (registered !== undefined) return REGISTERED + registered;
  const name = wellKnownName(symbol);
  if (name !== undefined) return WELL_KNOWN + name;
  if (!texts.has(symbol)) {
    const id = process.getBuiltinModule('node:crypto').randomBytes(9).toString('base64');
    remember(symbol, `${UNIQUE}${id} ${symbol.description ?? ''}`);
  }
  return texts.get(symbol)!;
}

export function symbolFromText(text: string): symbol {
  if (text[0] === REGISTERED) return Symbol.for(text.slice(1));
  if (text[0] === WELL_KNOWN) return Reflect.get(Symbol, text.slice(1)) as symbol;
  return symbols.get(text)?.deref() ?? remember(Symbol(text.slice(text.indexOf(' ') + 1) || undefined), text);
}

function remember(symbol: symbol, text: string): symbol {
  texts.set(symbol, text);
  symbols.set(text, new WeakRef(symbol));
  forgotten.register(symbol, text);
  return symbol;
}
