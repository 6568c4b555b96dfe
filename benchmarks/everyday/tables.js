// The everyday jobs' tables: each one's columns, as DuckDB types them, and a seeded generator of its rows.
// After changing one, raise VERSION in ../inputs/files.js.
import { scramble, seeded } from '../inputs/random.js';

const padded = (number, width) => `id${String(number).padStart(width, '0')}`;
const sixDecimals = (below) => below(1e8) / 1e6;

/** The group-by table of the H2O db-benchmark, with K = 100. */
function* groups(count) {
  const below = seeded(5);
  const many = Math.ceil(count / 100);
  const draw = (limit) => 1 + below(limit);
  for (let row = 0; row < count; row++) {
    const [id1, id2, id3] = [padded(draw(100), 3), padded(draw(100), 3), padded(draw(many), 10)];
    yield {
      id1,
      id2,
      id3,
      id4: draw(100),
      id5: draw(100),
      id6: draw(many),
      v1: draw(5),
      v2: draw(15),
      v3: sixDecimals(below),
    };
  }
}

const joinSizes = (count) => [10, Math.ceil(count / 1000), count];

/** The left table of its joins. Nine keys in ten are in the table of their size. `row` lets a peer keep input order. */
function* facts(count) {
  const below = seeded(6);
  for (let row = 0; row < count; row++) {
    const [id1, id2, id3] = joinSizes(count).map((size, at) => (at < 2 ? below(size) : (row * 15_485_863) % size));
    yield { row, id1, id2, id3, id4: `id${id1}`, id5: `id${id2}`, id6: `id${id3}`, v1: sixDecimals(below) };
  }
}

/** The right table whose key is `id1`, `id2` or `id3`. */
function dimension(level) {
  return function* (count) {
    const below = seeded(7 + level);
    const size = joinSizes(count)[level];
    for (let row = 0; row < size; row++) {
      const id = ((row * 32_452_843) % size) + Math.floor(size / 10);
      yield { id, name: `id${id}`, v2: sixDecimals(below) };
    }
  };
}

const SYLLABLES = 'ka lo mé ri san to ül bar ne os zü vik ham é pur go'.split(' ');

/** The One Billion Row Challenge's measurements, at 413 stations. */
function* weather(count) {
  const below = seeded(11);
  const word = (length) => Array.from({ length }, () => SYLLABLES[below(SYLLABLES.length)]).join('');
  const stations = Array.from({ length: 413 }, () => ({ name: word(2 + below(5)), mean: below(400) - 100 }));
  for (let row = 0; row < count; row++) {
    const { name, mean } = stations[below(stations.length)];
    yield { station: name, degrees: ((mean + below(201) + below(201) - 200) / 10).toFixed(1) };
  }
}

const LEVELS = ['info', 'info', 'info', 'info', 'debug', 'debug', 'warn', 'error'];
const AREAS = ['api', 'shop', 'static', 'admin', 'search'];

/** Log records of about 200 bytes, with a nested object, an array and an escaped quote. */
function* logs(count) {
  const below = seeded(12);
  for (let id = 0; id < count; id++) {
    const path = `/${AREAS[below(AREAS.length)]}/item/${below(200)}`;
    yield {
      id,
      time: new Date(1_700_000_000_000 + id * 50).toISOString(),
      level: LEVELS[below(LEVELS.length)],
      user: `user-${scramble(id) % Math.ceil(count / 15)}`,
      request: { method: below(5) ? 'GET' : 'POST', path, status: below(12) ? 200 : 500 },
      ms: below(200_000) / 100,
      tags: ['web', `zone-${below(4)}`],
      message: `served "${AREAS[below(AREAS.length)]}"`,
    };
  }
}

const typed = (type, ...names) => Object.fromEntries(names.map((name) => [name, type]));
const DIMENSION = { id: 'INTEGER', name: 'VARCHAR', v2: 'DOUBLE' };

export const tables = {
  groups: {
    rows: groups,
    columns: {
      ...typed('VARCHAR', 'id1', 'id2', 'id3'),
      ...typed('INTEGER', 'id4', 'id5', 'id6', 'v1', 'v2'),
      v3: 'DOUBLE',
    },
  },
  facts: {
    rows: facts,
    columns: {
      ...typed('INTEGER', 'row', 'id1', 'id2', 'id3'),
      ...typed('VARCHAR', 'id4', 'id5', 'id6'),
      v1: 'DOUBLE',
    },
  },
  small: { rows: dimension(0), columns: DIMENSION },
  medium: { rows: dimension(1), columns: DIMENSION },
  big: { rows: dimension(2), columns: DIMENSION },
  weather: { rows: weather, columns: { station: 'VARCHAR', degrees: 'DOUBLE' }, delimiter: ';', header: false },
  logs: {
    rows: logs,
    columns: {
      id: 'INTEGER',
      ...typed('VARCHAR', 'time', 'level', 'user'),
      request: 'STRUCT(method VARCHAR, path VARCHAR, status INTEGER)',
      ms: 'DOUBLE',
      tags: 'VARCHAR[]',
      message: 'VARCHAR',
    },
  },
};

/** A file's name starts with its table's. */
export const tableOf = (path) => tables[path.split(/[\\/]/).at(-1).split('-')[0]];
