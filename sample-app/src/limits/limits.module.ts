import { Module, type OnModuleInit } from '@nestjs/common';
import { APP_FILTER, HttpAdapterHost } from '@nestjs/core';
import type { Express } from 'express';
import { Settings } from '../settings/settings.js';
import { RateLimits } from './rate-limits.service.js';
import { RetryAfterFilter } from './too-many-requests.js';

@Module({ providers: [RateLimits, { provide: APP_FILTER, useClass: RetryAfterFilter }], exports: [RateLimits] })
export class LimitsModule implements OnModuleInit {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly settings: Settings,
  ) {}

  onModuleInit(): void {
    this.host.httpAdapter.getInstance<Express>().set('trust proxy', this.settings.TRUST_PROXY);
  }
}
