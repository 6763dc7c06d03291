import { ConflictException } from '@nestjs/common';
import { recogniseByBrand } from '../core/support/brand.js';

/** A 409: someone else published first. `version` is the one that is stored now. */
export class PolicyConflictException extends ConflictException {
  constructor(readonly version: number) {
    const message = 'The policies have changed since they were read. Read them again, and redo the edit';
    super({ message, error: 'Conflict', statusCode: 409, version });
  }

  static {
    recogniseByBrand(this, 'PolicyConflictException');
  }
}
