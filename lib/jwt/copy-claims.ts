/** A deep copy of what `JSON.parse` gave. It is quicker than parsing again, and `structuredClone` is slower still. */
export function copyClaims<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyClaims) as Value;
  // Not a spread: on Node 20, adding to what a spread made is slow.
  const copy: Record<string, unknown> = {};
  for (const name of Object.keys(value)) {
    const claim = copyClaims((value as typeof copy)[name]);
    // Assigning a claim called `__proto__` would set the prototype.
    if (name in Object.prototype) Object.defineProperty(copy, name, { ...AS_ASSIGNED, value: claim });
    else copy[name] = claim;
  }
  return copy as Value;
}

const AS_ASSIGNED: PropertyDescriptor = { configurable: true, enumerable: true, writable: true };
