import { NestFactory } from '@nestjs/core';
import { routeReport } from 'nest-ability';
import { AppModule } from '../../../sample-app/dist/app.module.js';

const app = await NestFactory.create(AppModule, { logger: ['error'] });
console.log(JSON.stringify(routeReport(app)));
await app.close();
