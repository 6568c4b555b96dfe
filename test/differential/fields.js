/** Without a field, the record itself. */
export function select(record, field) {
  return (field?.split('.') ?? []).reduce((value, name) => value?.[name], record);
}

/** The same as a function that a worker can take. */
export function functionFor(field) {
  return field === undefined ? undefined : (0, eval)(`(record) => record.${field.replaceAll('.', '?.')}`);
}
