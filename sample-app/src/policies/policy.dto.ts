import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsInt, IsISO8601, IsString, Matches, Max, MaxLength, Min, NotContains } from 'class-validator';
import { MAX_INTEGER } from '../database/columns.js';
import { MayBeAbsent } from '../support/validators.js';

const LONGEST_TEXT = 50_000;

export class CandidateDto {
  @ApiProperty({ description: 'The whole policy text' })
  @IsString()
  @MaxLength(LONGEST_TEXT)
  @NotContains('\0', { message: 'text must not hold a NUL character' })
  readonly text!: string;
}

export class PublishDto extends CandidateDto {
  @ApiProperty({ description: 'The version that was edited' })
  @IsInt()
  @Min(0)
  @Max(MAX_INTEGER - 1)
  readonly version!: number;
}

export class TrialDto {
  @ApiPropertyOptional({ description: 'Policy text to try in place of that in force' })
  @MayBeAbsent()
  @IsString()
  @MaxLength(LONGEST_TEXT)
  readonly text?: string;

  @ApiProperty({ example: 'ticket.buy' })
  @Matches(/^[\w-]+(\.[\w-]+){0,9}$/, { message: 'key must be a key such as ticket.buy' })
  readonly key!: string;

  @ApiProperty({ description: 'Who acts' })
  @IsInt()
  @Min(1)
  @Max(MAX_INTEGER)
  readonly userId!: number;

  @ApiPropertyOptional({ description: 'The user for a key under `user.`, and else the ticket' })
  @MayBeAbsent()
  @IsInt()
  @Min(1)
  @Max(MAX_INTEGER)
  readonly recordId?: number;

  @ApiPropertyOptional({ description: 'The time of the check', example: '2030-01-01T20:00:00Z' })
  @MayBeAbsent()
  @IsISO8601({ strict: true })
  @Matches(/^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/, {
    message: 'now must be a time with an offset, such as 2030-01-01T20:00:00Z',
  })
  readonly now?: string;
}
