/** The guard, the preview and the trial check must all decide by these. */
export const DECISION_OPTIONS = { strict: true, roles: { manager: ['seller'] } };
