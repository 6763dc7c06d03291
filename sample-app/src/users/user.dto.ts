import { ApiPropertyOptional } from '@nestjs/swagger';
import { ArrayUnique, IsArray, IsBoolean, IsIn } from 'class-validator';
import { IsBirthDate, IsName, MayBeAbsent } from '../support/validators.js';
import { type Role, ROLES } from './user.entity.js';

/** All that anyone can change. The policies say who may change what. */
export class UpdateUserDto {
  @ApiPropertyOptional()
  @MayBeAbsent()
  @IsName()
  readonly name?: string;

  @ApiPropertyOptional({ format: 'date' })
  @MayBeAbsent()
  @IsBirthDate()
  readonly birthDate?: string;

  @ApiPropertyOptional({ enum: ROLES, isArray: true })
  @MayBeAbsent()
  @IsArray()
  @ArrayUnique()
  @IsIn(ROLES, { each: true })
  readonly roles?: Role[];

  @ApiPropertyOptional()
  @MayBeAbsent()
  @IsBoolean()
  readonly vip?: boolean;

  @ApiPropertyOptional()
  @MayBeAbsent()
  @IsBoolean()
  readonly banned?: boolean;
}

/** Describes a user for Swagger. The policies can hide any field. */
export class UserDto extends UpdateUserDto {
  @ApiPropertyOptional() readonly id?: number;
  @ApiPropertyOptional() readonly email?: string;
}
