// Registered symbols, for the reasons that ability.tokens.ts gives.

export const GIVEN_SESSION_OPTIONS = Symbol.for(
  'nest-ability: options, from SessionModule.forRoot() or forRootAsync()',
);
export const SESSION_KIT = Symbol.for('nest-ability: import SessionModule.forRoot() in the root module');
