const WEEKDAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];

/** `env.now` and `env.time` as the guard gives them. A bare `AbilityResolver` has no time zone of its own. */
export function envAt(now: Date, timeZone: string): object {
  const shown = { timeZone, hourCycle: 'h23', hour: 'numeric', minute: 'numeric', weekday: 'short' } as const;
  const parts = new Intl.DateTimeFormat('en-US', shown).formatToParts(now);
  const part = (unit: string): string => parts.find(({ type }) => type === unit)!.value;
  const weekday = WEEKDAYS.indexOf(part('weekday')) + 1;
  return { now, time: { hour: Number(part('hour')), minute: Number(part('minute')), weekday } };
}
