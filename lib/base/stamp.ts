/**
 * A subclass puts its private fields on the object given, since that is what this constructor returns. Such a field is
 * invisible to other code, is not copied with the object, and costs a tenth of an entry in a WeakMap.
 */
export class Stamp {
  constructor(object: object) {
    return object;
  }
}
