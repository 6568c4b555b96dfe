// Where things lie in memory that JavaScript and the kernels share. The kernels import this file, so it holds only
// constants. All numbers in memory are little-endian, and have 32 bits unless said otherwise.

// An entry of the shuffle is its key's length, these two numbers, the key and the value.
export const VALUE_LENGTH = 4;
export const SEQUENCE = 8;
export const HEADER = 12;

// An item of a sort is eight bytes of an entry's key, then the entry's address.
export const ITEM_ENTRY = 8;
export const ITEM = 12;

// A head of a merge is where its run's next entry is, or 0 after the last; then the block's end, and eight bytes of key.
export const HEAD_BLOCK_END = 4;
export const HEAD_WORD = 8;
export const HEAD = 16;

export const MOST_ROWS = 4096;
export const MOST_COLUMNS = 1024;
/** A column is the number of its first cell. A power of two between columns would put a row in one set of the cache. */
export const STRIDE = MOST_ROWS + 8;
export const MOST_HEADERS = 8;
export const WINDOW_BYTES = 256 * 1024;
export const PLAN_BYTES = 256 * 1024;
export const OUT_BYTES = 16 * WINDOW_BYTES;
/** The most that one step of a template can write: a window of control characters, as JSON. */
export const LONGEST_STEP = WINDOW_BYTES * 6 + 64;

// A batch's arena. The kernels' constants lie below. Pages take no real memory until they are written.
/** What a kernel has to say besides its result: where it stopped in each window, where its output ends, and a count. */
export const STOPS = 4096;
export const OUT_END = STOPS + 8;
export const OUT_COUNT = OUT_END + 4;
/** Where the heap's free part starts. */
export const HEAP_END = OUT_COUNT + 4;
/** For each header, the address of its count and names as a stored object has them. */
export const HEADERS = HEAP_END + 4;
/** A byte for each row that no kernel may take. */
export const ODD_ROWS = HEADERS + MOST_HEADERS * 4;
/** A byte for each row that brought a new key to the table. */
export const NEW_ROWS = ODD_ROWS + STRIDE;
// A number for each row.
export const ROW_STARTS = NEW_ROWS + STRIDE;
export const ROW_LINES = ROW_STARTS + STRIDE * 4;
export const ROW_HASHES = ROW_LINES + STRIDE * 4;
export const ROW_STATES = ROW_HASHES + STRIDE * 4;
/** The rows whose values an aggregator's kernel has left to JavaScript. */
export const LEFTOVERS = ROW_STATES + STRIDE * 4;
/** The rows that have passed a filter. */
export const SELECTION = LEFTOVERS + STRIDE * 4;
/** Templates, field trees and whatever else is settled once for a task. */
export const PLANS = SELECTION + STRIDE * 4 + 64;
/** Two windows on the input, each followed by padding. */
export const WINDOWS = (PLANS + PLAN_BYTES + 128) & -64;
export const WINDOW_STRIDE = WINDOW_BYTES + 64;
/** Text that had escapes, and whatever else is made from the windows. That is at most twice their size. */
export const HEAP = WINDOWS + 2 * WINDOW_STRIDE;
/** A byte for each cell. */
export const KINDS = HEAP + 4 * WINDOW_STRIDE;
/** Eight bytes for each cell: a double, or a span's start and length. */
export const CELLS = KINDS + MOST_COLUMNS * STRIDE;
export const OUT = CELLS + MOST_COLUMNS * STRIDE * 8;
/** A hash table grows from here. */
export const TABLE = OUT + OUT_BYTES + LONGEST_STEP;

// A step of a template is the address of the text before its cell, and then these.
export const STEP_TEXT_LENGTH = 4;
export const STEP_COLUMN = 8;
export const STEP_STYLE = 12;
export const STEP_SETTINGS = 16;
export const STEP = 20;

// A node of a field tree is the address of its name, and then these.
export const NODE_NAME_LENGTH = 4;
/** A column, or one of the two marks below. */
export const NODE_COLUMN = 8;
export const NODE_CHILDREN = 12;
export const NODE_CHILDREN_END = 16;
export const NODE_LAST_SEEN = 20;
export const NODE = 24;
export const NO_COLUMN = -1;
/** At a name, the general path decides what it means. At the root, a record with any other field is odd. */
export const STRICT = -2;

// An aggregator in a plan is its code, and then where its state lies among a key's.
export const AGGREGATOR_OFFSET = 4;
export const AGGREGATOR = 8;
/** A bucket of the hash table is a hash and an address. */
export const BUCKET = 8;
/** A table of this size fits the processor's cache. */
export const CACHED_TABLE = 256 * 1024;
/** What the table keeps for a key besides its bytes and states. */
export const KEY_OVERHEAD = 16;
/** The most room that it sets aside for the items that a list may yet get. */
export const LARGEST_CHUNK = 1024;
