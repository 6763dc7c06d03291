import { Global, Module } from '@nestjs/common';
import { ConfigModule } from '@nestjs/config';
import { PublicUrl } from './public-url.service.js';
import { readSettings, Settings } from './settings.js';

@Global()
@Module({
  imports: [ConfigModule.forRoot()],
  providers: [
    PublicUrl,
    {
      provide: Settings,
      useFactory: async (): Promise<Settings> => {
        await ConfigModule.envVariablesLoaded;
        return readSettings(process.env);
      },
    },
  ],
  exports: [Settings, PublicUrl],
})
export class SettingsModule {}
