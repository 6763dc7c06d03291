import { unpackAbility } from 'nest-ability/core';

export const throughJSON = (value) => JSON.parse(JSON.stringify(value));

/** The ability that a browser gets. */
export const inBrowser = (ability) => unpackAbility(throughJSON(ability.pack()));
