// Node cannot load this by dropping its types: it has an enum, an import without an extension and an imported type.
import { Prices, prices } from './prices';

enum Currency {
  Euro = 'EUR',
}

const known: Prices = prices;

export default (line: string): string => `${known[line.slice(0, 3)]} ${Currency.Euro}`;
