// How a flag names a field: `name[:type][:order]`.
import { InvalidArgumentError } from 'commander';
import { UsageError } from './messages.js';

export type FieldType = 'text' | 'number' | 'date';

export interface Field {
  /** Empty for the whole record. */
  name: string;
  type?: FieldType;
  /** Runs of digits compare as numbers. */
  natural?: boolean;
  order?: 'asc' | 'desc';
  /** As it was typed. */
  given?: string;
}

export const WHOLE_RECORD: Field = { name: '' };

/** Only known words are taken off the end, so a name may hold colons. */
const FIELD = /^(.*?)(?::(asc|desc))??(?::(text|string|number|date))?(:natural)?(?::(asc|desc))?$/is;

export function parseSortField(given: string): Field {
  const [, name, orderBefore, type, natural, order = orderBefore] = FIELD.exec(given) as (string | undefined)[];
  return {
    given,
    name: name!,
    type: type?.toLowerCase().replace('string', 'text') as Field['type'],
    natural: natural !== undefined,
    order: order?.toLowerCase() as Field['order'],
  };
}

const NO_ORDER = 'To order the result, pipe it to spillway sort.';

function parseKey(given: string): Field {
  const field = parseSortField(given);
  if (field.name === '') throw new InvalidArgumentError('It must name a field.');
  if (field.order) throw new InvalidArgumentError(NO_ORDER);
  return field;
}

export function parseField(given: string): Field {
  const field = parseKey(given);
  if (field.natural) throw new InvalidArgumentError('Only --by takes :natural.');
  return field;
}

export function moreKeys(given: string, earlier: Field[] = []): Field[] {
  return [...earlier, parseKey(given)];
}

export function moreFields(given: string, earlier: Field[] = []): Field[] {
  return [...earlier, parseField(given)];
}

/** For the fields of a list, which is split only once the input is known. */
export function refuseOrders(fields: Field[]): void {
  const ordered = fields.find(({ order }) => order);
  if (ordered) throw new UsageError(`The key '${ordered.given}' is invalid. ${NO_ORDER}`);
}

/** For a name that is no field. It starts with a full stop. */
export function suffixHint(name: string): string {
  return name.includes(':') ? '. After a colon may come text, number, date, natural, asc or desc' : '';
}

export function isConverted({ type }: Field): boolean {
  return type === 'number' || type === 'date';
}
