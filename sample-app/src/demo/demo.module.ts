import { Module } from '@nestjs/common';
import { AuthModule } from '../auth/auth.module.js';
import { TicketsModule } from '../tickets/tickets.module.js';
import { UsersModule } from '../users/users.module.js';
import { DemoGuide } from './demo-guide.service.js';
import { DemoSeeder } from './demo-seeder.service.js';
import { DemoController } from './demo.controller.js';

@Module({
  imports: [AuthModule, UsersModule, TicketsModule],
  controllers: [DemoController],
  providers: [DemoSeeder, DemoGuide],
})
export class DemoModule {}
