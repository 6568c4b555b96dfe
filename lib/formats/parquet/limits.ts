// The most that a file may claim. Each is checked before anything of that size is allocated.
import { Unsupported } from '../../io/compression/damage.js';

const MB = 1024 * 1024;

export const LIMITS = {
  footer: { most: 64 * MB, what: 'a footer', unit: 'bytes' },
  footerParts: { most: 8_000_000, what: 'a footer', unit: 'parts' },
  pageHeader: { most: 16 * MB, what: 'a page header', unit: 'bytes' },
  page: { most: 256 * MB, what: 'a page', unit: 'bytes' },
  pageValues: { most: 2 ** 26, what: 'a page', unit: 'values' },
  rowGroup: { most: 2 ** 31, what: 'a row group', unit: 'rows' },
  rowValues: { most: 2 ** 24, what: 'a row', unit: 'items in its lists and maps' },
  nesting: { most: 100, what: 'nesting', unit: 'levels' },
};

/** Returns the claim. */
export function within(limit: keyof typeof LIMITS, claim: number): number {
  const { most, what, unit } = LIMITS[limit];
  if (claim <= most) return claim;
  throw new Unsupported(`has ${what} of ${claim} ${unit}, above the limit of ${most}`);
}

/** A row group that is written ends at either. The first also settles the schema. */
export const ROW_GROUP_ROWS = 128 * 1024;
export const ROW_GROUP_BYTES = 32 * MB;
