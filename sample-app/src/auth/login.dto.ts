import { ApiProperty } from '@nestjs/swagger';
import { IsEmail, IsString, MaxLength } from 'class-validator';

export class LoginDto {
  @ApiProperty({ example: 'adult@cinema.example' })
  @IsEmail()
  readonly email!: string;

  @ApiProperty({ format: 'password' })
  @IsString()
  @MaxLength(1024)
  readonly password!: string;
}

export class AccessTokenDto {
  @ApiProperty({ description: 'Send it as `Authorization: Bearer <token>`. It is good for 15 minutes.' })
  readonly accessToken!: string;
}
