import { applyDecorators } from '@nestjs/common';
import { Transform } from 'class-transformer';
import { ValidateBy } from 'class-validator';

/** A web address without a path. A final slash is dropped. */
export function IsOrigin(): PropertyDecorator {
  return applyDecorators(
    Transform(({ value }: { value?: string }) => value?.replace(/\/$/, '')),
    ValidateBy({
      name: 'isOrigin',
      validator: {
        validate: (value: string) => /^https?:/.test(value) && URL.parse(value)?.origin === value,
        defaultMessage: () => '$property must be an origin in lower case, such as https://cinema.example.com',
      },
    }),
  );
}
