// The writer's library has its own version of the reader's, and so of these types.
import type { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import type { writeMetadata } from 'hyparquet-writer/src/metadata.js';

type FileMetadata = Parameters<typeof writeMetadata>[1];

export type SchemaElement = FileMetadata['schema'][number];
export type RowGroup = FileMetadata['row_groups'][number];
export type ColumnMetaData = NonNullable<RowGroup['columns'][number]['meta_data']>;
export type Statistics = NonNullable<ColumnMetaData['statistics']>;
export type PageHeader = Parameters<typeof writePageHeader>[1];
