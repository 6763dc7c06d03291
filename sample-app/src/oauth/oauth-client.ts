import { BadGatewayException, Logger } from '@nestjs/common';
import type { Request, RequestHandler, Response } from 'express';
import passport from 'passport';
import OAuth2Strategy from 'passport-oauth2';
import type { Profile, Provider } from './providers.js';

const TIMEOUT_MS = 10_000;

/** One provider's authorization code flow. The caller checks `state`. */
export class OAuthClient {
  private readonly strategy: OAuth2Strategy;

  constructor(
    private readonly provider: Provider,
    callbackURL: string,
  ) {
    const verify = (accessToken: string, _: string, __: unknown, done: OAuth2Strategy.VerifyCallback): void =>
      done(null, { accessToken });
    this.strategy = new OAuth2Strategy({ ...provider, callbackURL }, verify);
  }

  redirect(response: Response, state: string): void {
    run(passport.authenticate(this.strategy, { state }), {}, response);
  }

  async profileFor(code: string, response: Response): Promise<Profile> {
    try {
      const accessToken = await this.exchange(code, response);
      return await this.provider.readProfile((url) => getJson(url, accessToken));
    } catch (cause) {
      new Logger('OAuth').error(`${this.provider.name}: ${String(cause)}`);
      throw new BadGatewayException(`${this.provider.name} did not confirm the login. Try again`, { cause });
    }
  }

  private exchange(code: string, response: Response): Promise<string> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('The token request timed out')), TIMEOUT_MS);
      const done = (error: Error | null, result?: { accessToken: string }): void => {
        clearTimeout(timer);
        if (result) resolve(result.accessToken);
        else reject(error ?? new Error('The code was refused'));
      };
      run(passport.authenticate(this.strategy, done), { code }, response);
    });
  }
}

/** The strategy picks its step by what the query and the body hold, so it sees only what we mean it to. */
function run(middleware: unknown, query: object, response: Response): void {
  void (middleware as RequestHandler)({ query } as Request, response, (error: unknown) => {
    throw error;
  });
}

async function getJson<Body>(url: string, accessToken: string): Promise<Body> {
  // GitHub refuses a request without a User-Agent.
  const headers = { authorization: `Bearer ${accessToken}`, accept: 'application/json', 'user-agent': 'cinema' };
  const response = await fetch(url, { headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return (await response.json()) as Body;
}
