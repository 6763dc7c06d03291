import { ApiProperty } from '@nestjs/swagger';
import { IsString, Length } from 'class-validator';
import { IsAddress } from '../support/validators.js';

export class LoginDto {
  @ApiProperty({ example: 'adult@cinema.example' })
  @IsAddress()
  readonly email!: string;

  @ApiProperty({ format: 'password' })
  @IsString()
  @Length(1, 1024)
  readonly password!: string;
}

export class AccessTokenDto {
  @ApiProperty({ description: 'Send it as `Authorization: Bearer <token>`. It is good for 15 minutes.' })
  readonly accessToken!: string;
}
