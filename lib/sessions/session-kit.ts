import { AccessTokens } from './access-tokens.js';
import { RefreshTokens } from './refresh-tokens.js';
import { sessionSettings, type SessionModuleOptions, type SessionSettings } from './session.options.js';
import { StoreCalls } from './store-calls.js';

/** What the guard, the service and the cookies share. */
export interface SessionKit {
  readonly settings: SessionSettings;
  readonly accessTokens: AccessTokens;
  readonly refreshTokens: RefreshTokens;
  readonly calls: StoreCalls;
}

export function sessionKit(options: SessionModuleOptions | undefined): SessionKit {
  const settings = sessionSettings(options);
  return {
    settings,
    accessTokens: new AccessTokens(settings.secret, settings.accessTtlMs),
    refreshTokens: new RefreshTokens(settings.secret),
    calls: new StoreCalls(settings.store, settings.timeoutMs),
  };
}
