import { Module } from '@nestjs/common';
import { TicketsModule } from '../tickets/tickets.module.js';
import { UsersModule } from '../users/users.module.js';
import { DemoGuide } from './demo-guide.service.js';
import { DemoSeeder } from './demo-seeder.service.js';

@Module({ imports: [UsersModule, TicketsModule], providers: [DemoSeeder, DemoGuide] })
export class DemoModule {}
