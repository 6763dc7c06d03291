import { applyDecorators } from '@nestjs/common';
import { Transform } from 'class-transformer';
import { isEmail, isISO8601, Length, Matches, MaxLength, ValidateBy, ValidateIf } from 'class-validator';

/** The property may be left out. `IsOptional` would let null through too. */
export function MayBeAbsent(): PropertyDecorator {
  return ValidateIf((_, value) => value !== undefined);
}

export function IsName(): PropertyDecorator {
  const message = 'name must be one line of text, and not blank';
  return applyDecorators(MaxLength(100), Matches(/^(?=.*\S)\P{Cc}+$/u, { message }));
}

export function IsNewPassword(): PropertyDecorator {
  return Length(12, 1024, { message: '$property must be text of 12 to 1024 characters' });
}

export function IsBirthDate(): PropertyDecorator {
  const validate = (value: unknown): boolean =>
    typeof value === 'string' &&
    /^(19|20)\d\d-\d\d-\d\d$/.test(value) &&
    isISO8601(value, { strict: true }) &&
    Date.parse(value) <= Date.now();
  const defaultMessage = (): string => '$property must be a past date, such as 1990-12-31';
  return ValidateBy({ name: 'isBirthDate', validator: { validate, defaultMessage } });
}

/** The address in lower case, or null. Only ASCII: lowering the Kelvin sign would give someone else's `k`. */
export function parseAddress(text: unknown): string | null {
  return typeof text === 'string' && /^[!#-~]+$/.test(text) && isEmail(text) ? text.toLowerCase() : null;
}

export function IsAddress(): PropertyDecorator {
  const validate = (value: unknown): boolean => value !== undefined && value !== null;
  const defaultMessage = (): string => '$property must be an e-mail address in ASCII';
  return applyDecorators(
    Transform(({ value }) => parseAddress(value)),
    ValidateBy({ name: 'isAddress', validator: { validate, defaultMessage } }),
  );
}
