import { AbilityDSLParser, AbilityResolver, AbilitySyntaxError } from 'nest-ability/core';

export const parse = (text, options?) => new AbilityDSLParser(text, options).parse();

export const resolverFor = (text, options?) => new AbilityResolver(parse(text), options);

export const indent = (text) => text.replace(/^/gm, '  ');

/** A rule's outcome, told from how it acts in a permit and in a deny. */
export function outcomeOf(rule, context, options?) {
  const body = ` permission.t.x if all:\n${indent(rule)}`;
  const permitApplies = resolverFor(`permit${body}`, options).can('t.x', context);
  const denyApplies = !resolverFor(`permit permission.t.x\ndeny${body}`, options).can('t.x', context);
  if (permitApplies) return denyApplies ? 'match' : 'a match that a deny ignores';
  return denyApplies ? 'unknown' : 'mismatch';
}

export function syntaxErrorOf(read): AbilitySyntaxError {
  try {
    read();
  } catch (error) {
    if (error instanceof AbilitySyntaxError) return error;
    throw error;
  }
  throw new Error('Reading did not fail');
}
