import { ApiProperty, IntersectionType } from '@nestjs/swagger';
import { Length } from 'class-validator';
import { IsAddress, IsBirthDate, IsName, IsNewPassword } from '../support/validators.js';

export class AddressDto {
  @ApiProperty({ example: 'someone@example.com' })
  @IsAddress()
  readonly email!: string;
}

export class NewPasswordDto {
  @ApiProperty({ format: 'password', minLength: 12 })
  @IsNewPassword()
  readonly password!: string;
}

class TokenDto {
  @ApiProperty({ description: 'What follows `#token=` in the mailed link' })
  @Length(1, 100)
  readonly token!: string;
}

export class SignUpDto extends IntersectionType(AddressDto, NewPasswordDto) {
  @ApiProperty()
  @IsName()
  readonly name!: string;

  @ApiProperty({ format: 'date', example: '1990-12-31' })
  @IsBirthDate()
  readonly birthDate!: string;
}

export class VerifyDto extends TokenDto {
  @ApiProperty({ format: 'password', description: 'The password of the newest sign-up' })
  @Length(1, 1024)
  readonly password!: string;
}

export class ResetDto extends IntersectionType(TokenDto, NewPasswordDto) {}

export class ChangePasswordDto extends NewPasswordDto {
  @ApiProperty({ format: 'password' })
  @Length(1, 1024)
  readonly currentPassword!: string;
}
