export { SpillwayError } from '../lib/errors.js';
