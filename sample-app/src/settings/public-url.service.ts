import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { Settings } from './settings.js';

/** Builds links from the configuration. A Host header is the caller's to choose, so it must never end up in a mail. */
@Injectable()
export class PublicUrl {
  constructor(
    private readonly settings: Settings,
    private readonly host: HttpAdapterHost,
  ) {}

  to(path: string): string {
    return (this.settings.PUBLIC_URL ?? this.listeningAt()) + path;
  }

  private listeningAt(): string {
    const { address, port } = (this.host.httpAdapter.getHttpServer() as Server).address() as AddressInfo;
    const host = ['0.0.0.0', '::'].includes(address) ? '127.0.0.1' : address;
    return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
  }
}
