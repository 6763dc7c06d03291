import { Global, Module } from '@nestjs/common';
import { ConfigModule } from '@nestjs/config';
import { readSettings, Settings } from './settings.js';

@Global()
@Module({
  imports: [ConfigModule.forRoot()],
  providers: [
    {
      provide: Settings,
      useFactory: async (): Promise<Settings> => {
        await ConfigModule.envVariablesLoaded;
        return readSettings(process.env);
      },
    },
  ],
  exports: [Settings],
})
export class SettingsModule {}
