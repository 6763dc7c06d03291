import { applyDecorators } from '@nestjs/common';
import { Matches, MaxLength, ValidateIf } from 'class-validator';

/** The property may be left out. `IsOptional` would let null through too. */
export function MayBeAbsent(): PropertyDecorator {
  return ValidateIf((_, value) => value !== undefined);
}

export function IsName(): PropertyDecorator {
  const message = 'name must be one line of text, and not blank';
  return applyDecorators(MaxLength(100), Matches(/^(?=.*\S)\P{Cc}+$/u, { message }));
}
