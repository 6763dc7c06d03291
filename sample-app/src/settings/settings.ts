import { randomBytes } from 'node:crypto';
import { Expose, plainToInstance, Transform, Type } from 'class-transformer';
import { IsBoolean, IsInt, IsOptional, IsTimeZone, Matches, Max, Min, MinLength, validateSync } from 'class-validator';
import { IsOrigin } from './is-origin.js';

const BOOLEANS = new Map<unknown, boolean>([
  ['true', true],
  ['false', false],
]);

/** The app's configuration: one property for each environment variable. */
export class Settings {
  @Expose()
  readonly HOST!: string;

  @Expose()
  @Type(() => Number)
  @IsInt()
  @Min(0)
  @Max(65535)
  readonly PORT!: number;

  @Expose()
  @IsOptional()
  @Matches(/^postgres(ql)?:\/\//, { message: 'DATABASE_URL must start with postgres://, or be unset to use SQLite' })
  readonly DATABASE_URL?: string;

  @Expose()
  readonly SQLITE_FILE!: string;

  @Expose()
  @IsOptional()
  @Matches(/^rediss?:\/\//, { message: 'REDIS_URL must start with redis:// or rediss://, or be unset for one process' })
  readonly REDIS_URL?: string;

  @Expose()
  @IsOptional()
  @IsOrigin()
  readonly PUBLIC_URL?: string;

  @Expose()
  @MinLength(32, { message: 'JWT_SECRET must be at least 32 characters: use `openssl rand -hex 32`' })
  readonly JWT_SECRET!: string;

  @Expose()
  @IsTimeZone({ message: 'CINEMA_TIME_ZONE must name a time zone, such as Europe/Paris' })
  readonly CINEMA_TIME_ZONE!: string;

  @Expose()
  @Transform(({ value }) => BOOLEANS.get(value))
  @IsBoolean({ message: 'DEMO must be true or false' })
  readonly DEMO!: boolean;

  @Expose()
  @MinLength(12, { message: 'DEMO_PASSWORD must be at least 12 characters' })
  readonly DEMO_PASSWORD!: string;
}

/** Fills in the defaults, and reports all wrong variables together. An empty variable counts as unset. */
export function readSettings(env: NodeJS.ProcessEnv): Settings {
  const given = Object.fromEntries(Object.entries(env).filter(([, value]) => value));
  const production = env.NODE_ENV === 'production';
  const values = { ...defaults(production), ...given };
  const settings = plainToInstance(Settings, values, { excludeExtraneousValues: true });
  const problems = validateSync(settings).flatMap((error) => Object.values(error.constraints ?? {}));
  if (production) problems.push(...productionProblems(settings));
  if (problems.length > 0) throw new Error(['The configuration is wrong:', ...problems].join('\n  '));
  return settings;
}

function productionProblems({ DEMO, PUBLIC_URL }: Settings): string[] {
  return [
    ...(DEMO ? ['DEMO must be false in production: it lets anyone sign in as an admin'] : []),
    ...(PUBLIC_URL?.startsWith('https://') ? [] : ['PUBLIC_URL must start with https:// in production']),
  ];
}

function defaults(production: boolean): Partial<Record<keyof Settings, string>> {
  return {
    HOST: '127.0.0.1',
    PORT: '3000',
    SQLITE_FILE: 'data/cinema.sqlite',
    DEMO: String(!production),
    DEMO_PASSWORD: randomBytes(9).toString('hex'),
    ...(production ? {} : { JWT_SECRET: randomBytes(32).toString('hex'), CINEMA_TIME_ZONE: zoneAtNoon() }),
  };
}

/** Puts an unconfigured cinema where it is open, whenever someone tries it. `Etc/GMT+3` is 3 hours behind UTC. */
function zoneAtNoon(): string {
  const hoursBehind = new Date().getUTCHours() - 12;
  return `Etc/GMT${hoursBehind < 0 ? '' : '+'}${hoursBehind}`;
}
