/**
 * Makes `instanceof type` go by a brand. The ESM and CommonJS builds can both be loaded in one process,
 * and each must recognise the other's errors.
 */
export function recogniseByBrand(type: { prototype: object }, name: string): void {
  const brand = addBrand(type, name);
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      if (this !== type) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === 'object' && value !== null && brand in value;
    },
  });
}

/** Lets instances of `type` pass as the branded class called `name`. */
export function addBrand(type: { prototype: object }, name: string): symbol {
  const brand = Symbol.for(`nest-ability:${name}`);
  Object.defineProperty(type.prototype, brand, { value: true });
  return brand;
}
