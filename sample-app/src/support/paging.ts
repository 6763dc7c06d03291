import { applyDecorators, type Type as Class } from '@nestjs/common';
import { ApiExtraModels, ApiOkResponse, ApiPropertyOptional, getSchemaPath } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { IsInt, Max, Min } from 'class-validator';
import type { SelectQueryBuilder } from 'typeorm';

export class PageQuery {
  @ApiPropertyOptional({ type: Number, default: 1 })
  @Type(() => Number)
  @IsInt()
  @Min(1)
  @Max(1_000_000)
  readonly page: number = 1;

  @ApiPropertyOptional({ type: Number, default: 20, maximum: 100 })
  @Type(() => Number)
  @IsInt()
  @Min(1)
  @Max(100)
  readonly pageSize: number = 20;
}

export interface Page<Row> extends PageQuery {
  readonly items: Row[];
  readonly total: number;
}

/** The database filters, so pages are full and `total` counts no hidden row. */
export async function readPage<Row extends { id: number }>(
  query: SelectQueryBuilder<Row>,
  { page, pageSize }: PageQuery,
): Promise<Page<Row>> {
  const skipped = (page - 1) * pageSize;
  const [items, total] = await query.orderBy(`${query.alias}.id`).skip(skipped).take(pageSize).getManyAndCount();
  return { items, total, page, pageSize };
}

export function ApiPageResponse(row: Class): MethodDecorator {
  const integer = { type: 'integer' } as const;
  const items = { type: 'array', items: { $ref: getSchemaPath(row) } } as const;
  const properties = { items, total: integer, page: integer, pageSize: integer };
  return applyDecorators(ApiExtraModels(row), ApiOkResponse({ schema: { type: 'object', properties } }));
}
