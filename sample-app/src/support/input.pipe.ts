import { type ArgumentMetadata, BadRequestException, Injectable, ValidationPipe } from '@nestjs/common';

/** Validates bodies and queries, and refuses any property that their class does not declare. */
@Injectable()
export class InputPipe extends ValidationPipe {
  constructor() {
    super({ whitelist: true, forbidNonWhitelisted: true, transform: true });
  }

  override transform(value: unknown, metadata: ArgumentMetadata): Promise<unknown> {
    // ValidationPipe lets a list through where a class is declared.
    if (metadata.type === 'body' && Array.isArray(value)) throw new BadRequestException('The body must be an object');
    return super.transform(value, metadata);
  }
}
