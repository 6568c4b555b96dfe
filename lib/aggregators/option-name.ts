import { preview } from '../base/preview.js';

/** A field as it would be written in the option `types`. */
export function optionName(field = 'field'): string {
  return /^[a-z_$][\w$]*$/i.test(field) ? field : preview(field);
}
