// Seeded generators of the input files' records. After changing one, raise VERSION in files.js.
import { scramble, seeded } from './random.js';

const KEYS = 2 ** 32;
const ALPHABET = Buffer.from('0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz');
const WORDS = 'gift late web shop bulk sale new rush paid card cash home item spare promo trial'.split(' ');
const AWKWARD_NOTES = ['late, paid', 'a "gift"', 'café order', '東京 shop'];
const COUNTRIES = ['BR', 'CA', 'DE', 'ES', 'FR', 'GB', 'IN', 'JP', 'NG', 'US'];

/** For each order of keys, the 32-bit key of the record at `index`. */
export const keyOrders = {
  random: (index) => scramble(index + 1),
  sorted: (index, count) => Math.floor((index / count) * KEYS),
  reversed: (index, count) => Math.floor(((count - 1 - index) / count) * KEYS),
  equal: () => KEYS / 2,
  // Half of the records have the commonest key, a sixth the next, and so on down a long tail.
  skewed: (index) => scramble(Math.floor(KEYS / (scramble(index + 1) + 1))),
};

const userName = (number) => `user-${String(number).padStart(6, '0')}`;

export function* events(count, userCount, order) {
  const below = seeded(2);
  const word = () => WORDS[below(WORDS.length)];
  for (let id = 0; id < count; id++) {
    yield {
      id,
      user: userName(Math.floor((keyOrders[order](id, count) / KEYS) * userCount)),
      product: `product-${below(1000)}`,
      amount: below(50_000) / 100,
      // Times never repeat, so a peer whose sort is not stable needs no second key to give the same answer.
      ts: 1_700_000_000_000 + scramble(id ^ 0x5bd1e995),
      // One note in twenty needs quotes, an escape or more than ASCII.
      note: below(20) === 0 ? AWKWARD_NOTES[below(AWKWARD_NOTES.length)] : `${word()} ${word()}`,
    };
  }
}

export function* users(count) {
  const below = seeded(3);
  for (let index = 0; index < count; index++) {
    // Steps of a large prime visit every user once, out of order.
    const number = (index * 15_485_863) % count;
    const name = `Customer ${below(2 ** 32).toString(36)}`;
    yield { user: userName(number), name, country: COUNTRIES[below(COUNTRIES.length)], age: 18 + below(70) };
  }
}

export function* urls(count) {
  const below = seeded(4);
  for (let index = 0; index < count; index++) {
    const page = `${WORDS[below(WORDS.length)]}/${below(1_000_000)}?ref=${below(2 ** 32).toString(36)}`;
    yield `https://www.example.com/catalogue/en-gb/departments/home-and-garden/products/${page}`;
  }
}

/** Lines of 100 bytes, with the line end. They compare as their keys do, and equal keys give equal lines. */
export function* lines(count, order) {
  const line = Buffer.alloc(99);
  for (let index = 0; index < count; index++) {
    const key = keyOrders[order](index, count);
    // Thirteen times a key nearly fills six digits of the alphabet.
    for (let at = 5, rest = key * 13; at >= 0; at--, rest = Math.floor(rest / ALPHABET.length)) {
      line[at] = ALPHABET[rest % ALPHABET.length];
    }
    for (let at = 6, noise = key | 0; at < line.length; at++) {
      noise = (Math.imul(noise, 1_664_525) + 1_013_904_223) | 0;
      line[at] = ALPHABET[((noise >>> 16) * ALPHABET.length) >>> 16];
    }
    yield line.toString('latin1');
  }
}
