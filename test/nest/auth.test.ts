import { describe, expect, test } from '@jest/globals';
import { Controller, Get, Inject, Injectable, UnauthorizedException } from '@nestjs/common';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { CheckPolicy, CurrentUser, Public } from 'nest-ability';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { of } from 'rxjs';
import { ADAPTERS, SECRET, startApp } from '../support/apps.js';

const policies = 'permit permission.me.read if all:\n  user.id = 7';

@Controller()
class Me {
  @Get('me') @CheckPolicy('me.read') me(@CurrentUser() user) {
    return user;
  }
  @Get('public') @Public() anyone(@CurrentUser() user) {
    return { user };
  }
}

describe.each(ADAPTERS)('authentication on %s', (adapter) => {
  const start = (ability, providers = []) =>
    startApp(adapter, { ability: { policies, ...ability }, controllers: [Me], providers });

  test('the `user` option maps the claims, may be async, and answers 401 by giving null', async () => {
    const { get, status } = await start({ user: async ({ sub }) => (sub === 'gone' ? null : { id: Number(sub) }) });
    expect((await get('/me', { as: { sub: '7' } })).body).toEqual({ id: 7 });
    expect(await status('/me', { as: { sub: '8' } })).toBe(403);
    expect(await status('/me', { as: { sub: 'gone' } })).toBe(401);
    expect((await get('/public')).body).toEqual({ user: null });
  });

  test('`auth` takes a function', async () => {
    const users = { seven: { id: 7 }, yes: true };
    const auth = async (context) => {
      const name = context.switchToHttp().getRequest().headers['x-user'];
      if (name === 'bad') throw new UnauthorizedException();
      return users[name];
    };
    const { status } = await start({ auth });
    const as = (name) => status('/me', { headers: { 'x-user': name } });
    expect([await as('seven'), await as('nobody'), await as('bad'), await as('yes')]).toEqual([200, 401, 401, 500]);
  });

  test("`auth` takes the app's own guard, with its dependencies", async () => {
    @Injectable()
    class KeyGuard {
      constructor(@Inject('KEYS') private keys) {}
      canActivate(context) {
        const request = context.switchToHttp().getRequest();
        request.user = this.keys[request.headers['x-key']];
        return of(request.headers['x-key'] !== 'revoked');
      }
    }
    const { status } = await start({ auth: KeyGuard }, [
      KeyGuard,
      { provide: 'KEYS', useValue: { good: { id: 7 }, revoked: { id: 7 } } },
    ]);
    const as = (key) => status('/me', { headers: { 'x-key': key } });
    expect([await as('good'), await as('revoked'), await as('sets no user')]).toEqual([200, 401, 401]);
  });

  test('`auth` takes a passport guard that is no provider', async () => {
    @Injectable()
    class JwtStrategy extends PassportStrategy(Strategy) {
      constructor() {
        super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: SECRET });
      }
      validate({ sub }) {
        return { id: Number(sub) };
      }
    }
    const { get, status } = await start({ auth: AuthGuard('jwt') }, [JwtStrategy]);
    expect([await status('/me', { as: { sub: '7' } }), await status('/me')]).toEqual([200, 401]);
    expect((await get('/public')).body).toEqual({ user: null });
    expect((await get('/public', { as: { sub: '8' } })).body).toEqual({ user: { id: 8 } });
  });
});
