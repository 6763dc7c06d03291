import { ApiProperty } from '@nestjs/swagger';
import { SeatDto } from '../tickets/ticket.dto.js';
import type { Actor } from './actor.js';
import { type Role, ROLES } from './user.entity.js';

export class AccountDto {
  @ApiProperty() readonly id: number;
  @ApiProperty() readonly email: string;
  @ApiProperty() readonly name: string;
  @ApiProperty({ type: String, format: 'date', nullable: true }) readonly birthDate: string | null;
  @ApiProperty({ type: Number, nullable: true }) readonly age: number | null;
  @ApiProperty({ enum: ROLES, isArray: true }) readonly roles: Role[];
  @ApiProperty() readonly vip: boolean;
  @ApiProperty() readonly banned: boolean;
  @ApiProperty() readonly verified: boolean;
  @ApiProperty() readonly mustChangePassword: boolean;
  @ApiProperty({ type: [SeatDto] }) readonly tickets: SeatDto[];

  constructor(user: Actor) {
    this.id = user.id;
    this.email = user.email;
    this.name = user.name;
    this.birthDate = user.birthDate;
    this.age = user.age;
    this.roles = user.roles;
    this.vip = user.vip;
    this.banned = user.banned;
    this.verified = user.verified;
    this.mustChangePassword = user.mustChangePassword;
    this.tickets = user.tickets.map((ticket) => new SeatDto(ticket));
  }
}
