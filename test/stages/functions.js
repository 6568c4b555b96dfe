// What tests load through `fromModule` and `preload`.
import { isMainThread } from 'node:worker_threads';

export default (n) => n * 2;
export const whereAmI = () => (isMainThread ? 'calling thread' : 'worker');
export const parity = (n) => n % 2;
export const descending = (a, b) => b - a;
export const joinValues = (key, values) => [...values].join('');
export const concatenate = { init: () => '', add: (text, value) => text + value, merge: (a, b) => a + b };
export const notAFunction = 7;

export class Money {
  constructor(cents) {
    this.cents = cents;
  }

  get dollars() {
    return this.cents / 100;
  }
}
