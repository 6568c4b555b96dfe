// `--where`: the user's own expression, as a filter.
import type { AnyNode } from 'acorn';
import { messageOf } from '../lib/base/errors.js';
import { preview } from '../lib/base/preview.js';
import { listNames } from '../lib/formats/csv/columns.js';
import { filter } from '../streams/index.js';
import { UsageError } from './messages.js';
import { compiled } from './reshape.js';

export interface Where {
  expression: string;
  /** The fields of `row` that it names. */
  fields: string[];
}

const EXAMPLE = `such as 'row.status !== "void"'`;

export async function parseWhere(expression: string): Promise<Where> {
  const { parse } = await import('acorn');
  let nodes: AnyNode[];
  try {
    nodes = [...nodesIn(parse(`(${expression}\n)`, { ecmaVersion: 'latest' }))];
  } catch (error) {
    const problem = messageOf(error).replace(/ \(\d+:\d+\)$/, '');
    throw new UsageError(`--where takes a JavaScript expression, ${EXAMPLE}. ${problem} in ${preview(expression)}`);
  }
  if (nodes.some((node) => node.type === 'AssignmentExpression' && fieldOf(node.left) !== undefined)) {
    throw new UsageError('--where assigns to a field. To compare, write ===');
  }
  if (!nodes.some((node) => node.type === 'Identifier' && node.name === 'row') && !expression.includes('(')) {
    throw new UsageError(`--where calls the record row, ${EXAMPLE}. Put single quotes around it for the shell`);
  }
  return { expression, fields: [...new Set(nodes.flatMap((node) => fieldOf(node) ?? []))] };
}

function* nodesIn(value: object): Generator<AnyNode> {
  if ('type' in value) yield value as AnyNode;
  for (const part of Object.values(value) as unknown[]) if (typeof part === 'object' && part) yield* nodesIn(part);
}

function fieldOf(node: AnyNode): string | undefined {
  if (node.type !== 'MemberExpression' || node.object.type !== 'Identifier' || node.object.name !== 'row')
    return undefined;
  const { property, computed } = node;
  const name =
    property.type === 'Literal' ? String(property.value) : !computed && property.type === 'Identifier' && property.name;
  return name && !(name in Object.prototype) ? name : undefined;
}

export interface Rows {
  areLines?: boolean;
  /** All the fields that there are, if that is known. A misspelled one would silently be `undefined`. */
  fields?: readonly string[];
}

export function whereStages(
  { where, onError }: { where?: Where; onError?: 'skip' },
  { areLines, fields }: Rows,
): unknown[] {
  if (!where) return [];
  const unknown = fields && where.fields.find((name) => !fields.includes(name));
  if (unknown !== undefined) {
    throw new UsageError(
      `--where names ${preview(unknown)}, which is not a column. The columns are ${listNames(fields!)}`,
    );
  }
  const test = `(${where.expression}\n)`;
  const source = areLines ? `(line) => { const row = { line }; return ${test}; }` : `(row) => ${test}`;
  return [filter(compiled(source), { onError })];
}
