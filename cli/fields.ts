// How a flag names a field: `name[:type][:order]`.
import { InvalidArgumentError } from 'commander';

export type FieldType = 'text' | 'number' | 'date';

export interface Field {
  /** Empty for the whole record. */
  name: string;
  type?: FieldType;
  order?: 'asc' | 'desc';
  /** As it was typed. */
  given?: string;
}

export const WHOLE_RECORD: Field = { name: '' };

/** Only known words are taken off the end, so a name may hold colons. */
const FIELD = /^(.*?)(?::(asc|desc))??(?::(text|string|number|date))?(?::(asc|desc))?$/is;

export function parseSortField(given: string): Field {
  const [, name, orderBefore, type, order = orderBefore] = FIELD.exec(given) as (string | undefined)[];
  return {
    given,
    name: name!,
    type: type?.toLowerCase().replace('string', 'text') as Field['type'],
    order: order?.toLowerCase() as Field['order'],
  };
}

export function parseField(given: string): Field {
  const field = parseSortField(given);
  if (field.name === '') throw new InvalidArgumentError('It must name a field.');
  if (field.order) throw new InvalidArgumentError('To order the result, pipe it to spillway sort.');
  return field;
}

export function moreFields(given: string, earlier: Field[] = []): Field[] {
  return [...earlier, parseField(given)];
}

/** For a name that is no field. It starts with a full stop. */
export function suffixHint(name: string): string {
  return name.includes(':') ? '. After a colon may come text, number, date, asc or desc' : '';
}

export function isConverted({ type }: Field): boolean {
  return type === 'number' || type === 'date';
}
