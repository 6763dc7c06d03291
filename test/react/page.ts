import { createElement as h, memo, useEffect, useState } from 'react';
import { AbilityProvider, Can, useAbility, useCan } from 'nest-ability/react';

// One page, which the tests render on the server and in Chromium.

const TICKET = { sellerId: 7, code: 'AB-12' };

// Memoised, so that only the provider can make them render again.
const WithCan = memo(() =>
  h('p', { id: 'can' }, h(Can, { permission: 'ticket.sell', record: TICKET, fallback: 'no' }, 'yes')),
);
const WithUseCan = memo(() => h('p', { id: 'use-can' }, useCan('ticket.sell', TICKET) ? 'yes' : 'no'));
const WithUseAbility = memo(() => {
  const result = useAbility().resolve('ticket.sell', TICKET);
  return h('p', { id: 'use-ability', title: result.reason }, result.isAllowed() ? 'yes' : 'no');
});

export function Page({ initial, onMount }: { initial; onMount? }) {
  const [snapshot, setSnapshot] = useState(initial);
  useEffect(() => onMount?.(setSnapshot), [onMount]);
  return h(AbilityProvider, { snapshot }, h(WithCan), h(WithUseCan), h(WithUseAbility));
}
