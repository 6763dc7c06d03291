import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { AbilitySyntaxError, formatPolicyText, printPolicies } from 'nest-ability/core';
import { policies, seeded } from '../support/arbitraries.js';
import { parse } from '../support/policies.js';

const MESSY = `

    #header
    ALIAS   mine :   # trailing
         doc.ownerId   is equals user.id
         # doc.off = 1
    @NAME  Ann's rule
    Permit permission.a ,permission.b FIELDS[x,"y"] IF ANY :

       mine


       @name kept # aside
       doc.at gte env.now-14 DAYS
       none  of:
             doc.tag in [ "a",
          'b' ]
       doc.n in [ # why
       1, # one
            ]
    deny permission.c
    # the end
`;

const TIDY = `#header
alias mine: # trailing
  doc.ownerId = user.id
  # doc.off = 1

# @name Ann's rule
permit permission.a, permission.b fields [x, y] if any:
  mine

  @name kept # aside
  doc.at >= env.now - 14 days
  none of:
    doc.tag in ['a', 'b']
  doc.n in [ # why
    1, # one
  ]

deny permission.c

# the end
`;

test.each(['\n', '\r\n', '\r'])('gives one layout, and keeps comments, aliases and the line ending %j', (ending) => {
  const [messy, tidy] = [MESSY, TIDY].map((text) => text.replaceAll('\n', ending));
  expect([formatPolicyText(messy), formatPolicyText(tidy)]).toEqual([tidy, tidy]);
});

test('breaks a long list', () => {
  const [a, b] = ['a', 'b'].map((letter) => `'${letter.repeat(60)}'`);
  const header = 'permit permission.a if all:\n';
  expect(formatPolicyText(`${header} x in [${a}, ${b}]`)).toBe(`${header}  x in [\n    ${a},\n    ${b},\n  ]\n`);
});

test('refuses text with mistakes', () => {
  expect(() => formatPolicyText('permit permission.a if all:')).toThrow(AbilitySyntaxError);
});

test('keeps the meaning and every comment of any text, and is idempotent', () => {
  const notes = fc.array(fc.constantFrom('', '', '\n', '\n\n', '# note\n', '   #note\n', '\t\t\t\t# note\n\n'), {
    minLength: 5,
  });
  fc.assert(
    fc.property(policies, notes, fc.constantFrom(' ', '\t', '     '), (list, extras, indent) => {
      const rows = printPolicies(list).split('\n');
      const text = rows
        .map((row, at) => extras[at % extras.length] + row.replace(/^(?: {2})+/, (it) => indent.repeat(it.length / 2)))
        .join('\n');
      const formatted = formatPolicyText(text);
      expect(parse(formatted)).toEqual(list);
      expect(formatted.split('note').length).toBe(text.split('note').length);
      expect(formatPolicyText(formatted)).toBe(formatted);
    }),
    seeded(),
  );
});
