import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from './app.module.js';
import { DemoGuide } from './demo/demo-guide.service.js';
import { Settings } from './settings/settings.js';

const app = await NestFactory.create(AppModule);
app.enableShutdownHooks();

const api = new DocumentBuilder().setTitle('Cinema').addBearerAuth().build();
SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, api));

const settings = app.get(Settings);
await app.listen(settings.PORT, settings.HOST);

const url = await app.getUrl();
const guide = settings.DEMO ? await app.get(DemoGuide).describe(url) : '';
console.log(`\n${guide}The cinema is at ${url}, and its Swagger UI at ${url}/docs`);
