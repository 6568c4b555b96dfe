// What the cutter learns about a file and the parser follows. All of it is plain data.
import type { Message } from '../../base/message.js';
import type { CsvType } from './options.js';

export type DecimalMark = '.' | ',';
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

/** What decides where cells and rows end. */
export interface Syntax {
  delimiter: string;
  quote: string | false;
  trim: boolean;
  comment?: string;
  escape?: string;
  /** A row may have any number of cells. */
  ragged?: boolean;
}

export interface Column {
  /** The record's field, or its index as text if records are arrays. */
  field: string;
  /** The position in the row. */
  cell: number;
  type: CsvType;
  /** A nameless column after the last real one, as a trailing delimiter makes. It is a field only where it has text. */
  spare: boolean;
  decimal?: DecimalMark;
  dateOrder?: DateOrder;
  /** The currency or percent sign that the top of the file has shown. */
  unit?: string;
}

export interface Dialect extends Syntax {
  /** In the order of the record's fields. */
  columns: Column[];
  arrays: boolean;
  /** What set the number of cells, to complete "but … has 3". */
  widthFrom: Message;
  /** The option `comment` that would pass over the header or first row, if that looks like one. */
  topComment?: string;
}

/** A fault that ends the reading travels as a piece, so that it comes in order and gets its line number. */
export type BlockDialect = Dialect | { fault: Fault };

export interface Fault {
  code: 'SPILLWAY_RECORD_TOO_BIG' | 'SPILLWAY_BAD_INPUT' | 'SPILLWAY_AMBIGUOUS_INPUT' | 'SPILLWAY_UNKNOWN_FIELD';
  message: Message;
  /** Counted from 0 at the start of the bytes in question. */
  line: number;
}
